// An exchange's sessions, looking glass and policies.  The cards appear once there is a member.
import {$, card, get, listing} from './cards.js';
import {badge, count, element, scaled, time} from './widgets.js';

const sections = [];
let inUse = false;

const input = (label, properties) => Object.assign(
  element('input'), {ariaLabel: label, placeholder: label, ...properties});

function addSection(id, title, ...children) {
  const section = element(
    'section', 'card full', element('h2', '', title, input('Search', {type: 'search'})),
    ...children, element('p', 'note'), element('div', 'table'));
  $('main').append(Object.assign(section, {id, hidden: true}));
  sections.push(section);
}

const form = element('form', '', input('Address or prefix', {name: 'prefix'}), ' ',
                     element('button', '', 'Look up'));
addSection('peerings', 'Route server sessions');
addSection('routes', 'Looking glass: filtered routes, or every route to an address', form);
addSection('policies', 'Policies');

const peerings = listing('peerings', () => inUse ? ['exchange/sessions'] : null, [
  ['member', 'Member'],
  ['asn', 'AS', String, true],
  ['address', 'Address'],
  ['state', 'State', state => badge(state, state === 'established' ? 'good' : 'bad')],
  ['since', 'Since', time],
  ['accepted', 'Accepted', count, true],
  ['filtered', 'Filtered', count, true],
  ['advertised', 'Advertised', count, true],
  ['last_error', 'Last error'],
], {empty: 'No router may talk to the route server.'});

let query = {status: 'filtered'};
const routes = listing('routes', () => inUse ? ['exchange/routes', query] : null, [
  ['prefix', 'Prefix'],
  ['member', 'Member'],
  ['next_hop', 'Next hop'],
  ['as_path', 'AS path'],
  ['communities', 'Communities'],
  ['rpki', 'RPKI'],
  ['status', 'Status', status => badge(status, status === 'accepted' ? 'good' : 'bad')],
  ['reason', 'Why'],
], {empty: 'There are no such routes.'});

form.onsubmit = event => {
  const prefix = form.elements.prefix.value.trim();
  event.preventDefault();
  query = prefix ? {prefix} : {status: 'filtered'};
  routes.change({offset: 0});
};

const policies = listing('policies', () => inUse ? ['exchange/policies'] : null, [
  ['member', 'Member'],
  ['number', 'Number', String, true],
  ['direction', 'Direction'],
  ['match', 'Match'],
  ['flows', 'Flows', count, true],
  ['packets', 'Packets', count, true],
  ['bytes', 'Bytes', scaled('B'), true],
  ['note', 'Note'],
], {empty: 'No member has a policy.'});

$('main').append(Object.assign(element('div', '', element('p', 'note')), {id: 'members', hidden: true}));
card('members', () => get('members', {limit: 1}), ({total}) => {
  if (inUse !== total > 0) {
    inUse = total > 0;
    sections.forEach(section => { section.hidden = !inUse; });
    [peerings, routes, policies].forEach(table => table.reload());
  }
});
