// Reserved paths: their list, their place on the map, and each link's calendar.
import {$, MAX_ITEMS, card, get, listing} from './cards.js';
import {badge, button, color, element, map, scaled, shape, time, timeline} from './widgets.js';

const HOUR_MSEC = 3600 * 1000;
const TONES = {active: 'good', installing: 'warn', degraded: 'bad'};

const rate = scaled('b/s');
const portOf = link => `${link.from_node}/${link.from_bridge}/${link.from_port}`;
const segmentsOf = lsp => lsp.domains.flatMap(d => [...d.segments, ...d.reverse_segments]);

let pickedLsp = null;
let pickedCable = null; // Its directions.

function addSection(id, className, title, ...children) {
  const section = element('section', `card ${className}`,
                          element('h2', '', element('span', '', title)), element('p', 'note'),
                          ...children);
  $('#hosts').before(Object.assign(section, {id, hidden: true}));
  return section;
}

const list = addSection('lsps', 'wide', 'Reserved paths', element('div', 'table'));
const calendar = addSection('calendar', 'operator', 'Reservations on a link',
                            element('div', 'chart', element('canvas')));
list.querySelector('h2').append(Object.assign(
  element('input'), {type: 'search', placeholder: 'Search', ariaLabel: 'Search reserved paths'}));

function pickLsp(lsp) {
  pickedLsp = lsp;
  map.redraw();
}

listing('lsps', () => ['lsps'], [
  ['name', 'Name', (name, lsp) => button(name, () => pickLsp(lsp))],
  ['status', 'Status', (status, {reason}) =>
    Object.assign(badge(status, TONES[status] ?? ''), {title: reason ?? ''})],
  ['source', 'From'],
  ['destination', 'To'],
  ['bandwidth', 'Bandwidth', (has, {requested}) =>
    has === requested ? rate(has) : `${rate(has)} of ${rate(requested)}`, true],
  ['start', 'Start', time],
  ['end', 'End', time],
], {sort: 'status', limit: 6, empty: 'Nothing is reserved.'}, ({items, total}) => {
  // A network that has no reservations does without these cards.
  list.hidden = calendar.hidden = list.hidden && !total;
  pickLsp(items.find(lsp => lsp.name === pickedLsp?.name) ?? items[0]);
});

// Steps from now to 'end', with the gaps between periods at zero.
function levels(periods, now, end) {
  const points = [{x: now, y: 0}];
  for (const period of periods) {
    points.push({x: Math.max(now, Date.parse(period.start)), y: period.reserved},
                ...period.end ? [{x: Date.parse(period.end), y: 0}] : []);
  }
  points.push({x: end, y: points.at(-1).y});
  return points.filter((point, i) => point.x !== points[i + 1]?.x);
}

const reloadCalendar = card('calendar', async () => {
  const links = pickedCable;
  return links && !calendar.hidden && Promise.all(links.map(async link => [
    link, (await get('link-calendar', {from: link.from, port: link.from_port, limit: MAX_ITEMS})).items,
  ]));
}, (directions, section) => {
  const [[first]] = directions;
  const now = Date.now();
  const last = Math.max(now, ...directions.flatMap(([, periods]) =>
    periods.map(period => Date.parse(period.end ?? period.start))));
  const end = last > now ? last + (last - now) / 10 : now + HOUR_MSEC;
  const most = Math.max(...directions.map(([link]) => link.bandwidth));

  section.querySelector('h2 span').textContent = `Reservations between ${first.from} and ${first.to}`;
  timeline(section, [
    ...directions.map(([link, periods], i) =>
      [`to ${link.to}`, i ? 'warn' : 'accent', levels(periods, now, end)]),
    ['reservable', 'muted', [{x: now, y: most}, {x: end, y: most}]],
  ], 'b/s');
});

function pickCable(links) {
  pickedCable = links;
  reloadCalendar();
}

// The picked LSP is drawn over its links: solid where a segment runs, dotted
// where only a backup does.  Every link says how much of it is reserved.
map.decorate = (links, [x1, y1], [x2, y2]) => {
  if (list.hidden || !links.some(link => link.bandwidth)) {
    return [];
  }

  const uses = part => pickedLsp && segmentsOf(pickedLsp).some(
    segment => links.some(link => segment[part].includes(portOf(link))));
  const use = ['path', 'backup'].find(uses);
  const reserved = Math.max(...links.map(link => link.reserved));
  const band = shape('path', {
    d: `M${x1} ${y1}L${x2} ${y2}`, class: `band ${use ?? ''}`, 'stroke-width': 10, cursor: 'pointer',
    stroke: use ? `${color('accent')}70` : 'transparent', 'stroke-dasharray': use === 'backup' ? '3 4' : '',
  }, shape('title', {}, [
    ...links.map(link => `${link.from} to ${link.to}: ${rate(link.reserved)} of ${rate(link.bandwidth)}`),
    ...use ? [`${use} of ${pickedLsp.name}`] : [],
  ].join('\n')));

  band.onclick = () => pickCable(links);
  if (!pickedCable && use) {
    pickCable(links);
  }
  return [band, ...reserved ? [shape(
    'text', {x: (2 * x1 + 3 * x2) / 5, y: (2 * y1 + 3 * y2) / 5, 'pointer-events': 'none',
             stroke: color('card'), 'stroke-width': 3, 'paint-order': 'stroke'},
    scaled('')(reserved).replace(' ', ''))] : []];
};
