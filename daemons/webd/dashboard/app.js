// The dashboard: signing in, and the cards that every network has.
import {$, MAX_ITEMS, card, cards, get, listing} from './cards.js';
import {
  badge, bar, button, count, drawMap, element, flowHistory, kindOf, scaled, scatter, time,
} from './widgets.js';
import './exchange.js';
import './paths.js';

const REFRESH_MSEC = 5000;
const STEP_SECONDS = {day: 300, week: 3600, month: 21600, year: 86400};
const MIN_INTERVALS = 12;

let session = null; // What /token says, once signed in.
let pickedHost = null;
let scanners = [];

const tiles = Object.fromEntries(
  ['Alarms', 'Nodes', 'Links up', 'Hosts', 'Live connections', 'Connections missed',
   'Broadcasts saved', 'Sessions'].map(label => {
    const figure = element('b', '', '–');
    $('#tiles').append(element('div', 'card', label, figure));
    return [label, figure];
  }));

function setTile(label, text, tone = '') {
  Object.assign(tiles[label], {textContent: text, className: tone});
}

const totalIn = label => (page, table) => table.search.value || setTile(label, count(page.total));

let problems = null;
function showAlarms() {
  if (!problems) {
    return;
  }
  const alarms = [...problems, ...scanners
    .filter(address => !problems.some(problem => problem.includes(`${address} `)))
    .map(address => `${address} is a likely scanner`)];
  $('#alarms').replaceChildren(...alarms.length ? alarms.map(text => element('li', 'bad', text))
                                                : [element('li', 'good', 'No alarms')]);
  setTile('Alarms', count(alarms.length), alarms.length ? 'bad' : 'good');
  document.title = `${alarms.length ? `(${alarms.length}) ` : ''}ovs-carrier`;
}

card('health', () => get('health'), health => {
  const nodes = [...new Set(health.daemons.map(row => row.node))];
  $('#nodes').replaceChildren(...nodes.map(node => element(
    'div', '', element('b', '', node),
    ...health.daemons.filter(row => row.node === node).map(({daemon, state}) =>
      badge(daemon.replace('ovs-', '') + (state === 'running' ? '' : ` ${state}`), state)))));
  setTile('Nodes', count(nodes.length));
  problems = health.problems;
  showAlarms();
});

card('links', () => get('links', {limit: MAX_ITEMS}), ({items}, section) => {
  const cables = test => Math.ceil(items.filter(test).length / 2);
  drawMap(section.querySelector('svg'), items);
  section.querySelector('.note').textContent = items.length ? '' : 'No links have been discovered.';
  setTile('Links up', `${cables(link => link.state === 'up')} of ${cables(() => true)}`,
          cables(link => link.state === 'down') ? 'bad' : '');
});

listing('broadcast', () => ['broadcast/stats'], [
  ['protocol', 'Protocol'],
  ['seen', 'Seen', count, true],
  ['flooded', 'Flooded', count, true],
  ['limited', 'Limited', count, true],
  ['saved', 'Copies saved', count, true],
], {sort: '-seen', limit: 6, empty: 'No bridge suppresses broadcasts.'},
async () => {
  const {items} = await get('broadcast/stats');
  setTile('Broadcasts saved', count(items.reduce((sum, row) => sum + row.saved, 0)));
});

listing('hosts', () => ['hosts'], [
  ['address', 'Address', address => button(address, () => pickHost(address))],
  ['role', 'Role', (_, host) => badge(kindOf(host))],
  ['useful_fraction', 'Useful flows', n => bar(n, n < 0.5 ? 'bad' : n < 0.8 ? 'warn' : 'good')],
  ['flows', 'Flows', count, true],
  ['out_degree', 'Out-degree', count, true],
  ['in_degree', 'In-degree', count, true],
  ['port_degree', 'Port degree', count, true],
  ['bytes', 'Traffic', scaled('B'), true],
], {sort: '-flows', limit: 8, empty: 'No connections have been seen.'}, async (page, table) => {
  totalIn('Hosts')(page, table);
  const {live, missed} = await get('monitor/stats');
  setTile('Live connections', count(live));
  setTile('Connections missed', count(missed), missed ? 'warn' : '');
});

card('degrees', () => get('hosts', {sort: '-flows', limit: MAX_ITEMS}), ({items}, section) => {
  scatter(section, items, ['out_degree', 'out-degree'], ['in_degree', 'in-degree'], pickHost);
  scatter($('#ports'), items, ['flows', 'flows'], ['port_degree', 'port degree'], pickHost);
  scanners = items.filter(host => host.scanner).map(host => host.address);
  showAlarms();
  if (!pickedHost && items.length) {
    pickHost(scanners[0] ?? items[0].address);
  }
});

const hostPath = part => `hosts/${encodeURIComponent(pickedHost)}/${part}`;

// The API leaves out the intervals without flows, which a time axis needs.
function everyInterval(items) {
  const step = STEP_SECONDS[$('#history select').value] * 1000;
  const given = new Map(items.map(row => [Date.parse(row.time), row]));
  const last = Math.max(Date.now() - Date.now() % step, ...given.keys());
  const first = Math.min(last - (MIN_INTERVALS - 1) * step, ...given.keys());
  return Array.from({length: (last - first) / step + 1}, (_, i) => first + i * step)
    .map(start => given.get(start) ?? {time: start, flows: 0, useful_fraction: 1});
}

const reloadHistory = card(
  'history',
  async () => pickedHost
    && get(hostPath('history'), {period: $('#history select').value, limit: MAX_ITEMS}),
  ({items}, section) => flowHistory(section, everyInterval(items)));
$('#history select').onchange = reloadHistory;

const failures = listing('failures', () => pickedHost && [hostPath('failures')], [
  ['dst', 'Destination'],
  ['dport', 'Port', String, true],
  ['reason', 'Reason'],
  ['flows', 'Flows', count, true],
], {limit: 4, empty: 'None.'});

function pickHost(address) {
  pickedHost = address;
  $('#history h2 span').textContent = `Useful flows of ${address}`;
  $('#failures h2 span').textContent = `Failed flows of ${address}`;
  reloadHistory();
  failures.change({offset: 0});
}

let lookUp = null;
const owners = listing('who-had', () => lookUp, [
  ['address', 'Address'],
  ['mac', 'MAC'],
  ['subscriber', 'Subscriber'],
  ['node', 'Node'],
  ['port', 'Port'],
  ['from', 'From', time],
  ['to', 'To', time],
  ['last_seen', 'Last seen', time],
], {empty: 'No record in that time.'});

$('#who-had form').onsubmit = event => {
  const {subject, from, to} = Object.fromEntries(new FormData(event.target));
  const utc = local => local && `${new Date(local).toISOString().slice(0, 19)}Z`;
  event.preventDefault();
  lookUp = [`device-log/${encodeURIComponent(subject.trim())}`, {from: utc(from), to: utc(to)}];
  owners.change({offset: 0});
};

listing('subscribers', () => ['subscribers'], [
  ['name', 'Name'],
  ['plan', 'Plan'],
  ['svlan', 'S-VLAN', String, true],
  ['cvlan', 'C-VLAN', String, true],
  ['mac', 'MAC'],
  ['circuit_id', 'Circuit ID'],
  ['suspended', 'State', suspended => badge(suspended ? 'suspended' : 'enabled')],
], {empty: 'No subscribers are provisioned.'});

listing('pools', () => ['pools'], [
  ['pool', 'Pool'],
  ['prefix', 'Prefix'],
  ['used', 'Used', (used, {size}) => bar(used / size, used > 0.9 * size ? 'bad' : 'good')],
  ['free', 'Free', count, true],
], {empty: 'There are no pools.'});

listing('sessions', () => ['sessions'], [
  ['subscriber', 'Subscriber'],
  ['state', 'State', state => badge(state)],
  ['address', 'Address'],
  ['address6', 'IPv6 address'],
  ['mac', 'MAC'],
  ['port', 'Port'],
  ['circuit_id', 'Circuit ID'],
  ['down', 'Down', scaled('b/s'), true],
  ['up', 'Up', scaled('b/s'), true],
  ['started', 'Since', time],
], {empty: 'Nobody is online.'}, totalIn('Sessions'));

// A slow card is not asked again until it has answered, and holds up no other.
async function refresh() {
  if (!sessionStorage.token) {
    return;
  }
  try {
    session = await get('token');
  } catch {
    $('#updated').className = 'bad';
    $('#updated').textContent = sessionStorage.token ? 'ovs-webd is out of reach' : '';
    return;
  }

  const isCustomer = session.role === 'customer';
  document.body.classList.toggle('customer', isCustomer);
  $('#sign-in').hidden = true;
  $('main').hidden = $('#sign-out').hidden = false;
  $('#updated').className = '';
  $('#updated').textContent = `${session.name} (${session.role}) · ${time(Date.now())}`;
  for (const each of cards) {
    if (!each.loading && !(isCustomer && each.section.matches('.operator'))) {
      each.loading = each.reload().finally(() => { each.loading = null; });
    }
  }
}

function signOut(reason) {
  delete sessionStorage.token;
  if (session) {
    location.reload(); // The next user must not find this one's data.
  }
  $('#sign-in').hidden = false;
  $('#sign-in .note').textContent = reason;
}

$('#sign-out').onclick = () => signOut('');
$('#sign-in').onsubmit = event => {
  event.preventDefault();
  sessionStorage.token = event.target.token.value.trim();
  event.target.reset();
  refresh();
};

// A fragment never reaches a server.  It does not stay in the address bar either.
function start() {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token) {
    sessionStorage.token = token;
    history.replaceState(null, '', location.pathname);
  }
  $('#sign-in').hidden = Boolean(sessionStorage.token);
  refresh();
}

addEventListener('hashchange', start);
addEventListener('unauthorized', () => signOut('That token is unknown, revoked or expired.'));
document.addEventListener('visibilitychange', () => document.hidden || refresh());
setInterval(() => document.hidden || refresh(), REFRESH_MSEC);
start();
