// Tables, charts and the map.  Data enters the page only as text nodes, and the
// page's security policy makes the browser refuse any other way.

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className ?? '';
  node.append(...children);
  return node;
}

export function button(label, onclick) {
  return Object.assign(element('button', '', label), {onclick});
}

export const count = n => n.toLocaleString('en');
export const time = text => new Date(text).toLocaleString('sv');
export const badge = (word, tone = word) => element('span', `badge ${tone}`, word);

export const scaled = unit => n => {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(n, 1)) / 3));
  return `${+(n / 1000 ** power).toFixed(1)} ${['', 'k', 'M', 'G', 'T'][power]}${unit}`;
};

export function bar(fraction, tone) {
  const fill = element('span', tone);
  fill.style.width = `${fraction * 100}%`;
  return element('span', '', element('span', 'bar', fill), `${Math.round(fraction * 100)}%`);
}

// A listing that the server sorts, searches and pages.  A column is
// [member, heading, format(value, row), is a number].
export class Table {
  constructor(section, columns, {sort = '', limit = 10, empty, reload}) {
    Object.assign(this, {columns, sort, limit, empty, reload, offset: 0});
    this.root = section.querySelector('.table');
    this.search = section.querySelector('input[type=search]');
    this.search?.addEventListener('input', () => {
      clearTimeout(this.typing);
      this.typing = setTimeout(() => this.change({offset: 0}), 200);
    });
  }

  get query() {
    return {sort: this.sort, search: this.search?.value, offset: this.offset, limit: this.limit};
  }

  change(state) {
    Object.assign(this, state);
    this.reload();
  }

  heading([key, label, , isNumber]) {
    const [first, second] = isNumber ? [`-${key}`, key] : [key, `-${key}`];
    const sort = this.sort === first ? second : first;
    const cell = element('th', isNumber && 'number' || '',
                         button(label, () => this.change({sort, offset: 0})));
    if ([first, second].includes(this.sort)) {
      cell.setAttribute('aria-sort', this.sort === key ? 'ascending' : 'descending');
    }
    return cell;
  }

  row(item) {
    return element('tr', '', ...this.columns.map(([key, , format, isNumber]) =>
      element('td', isNumber && 'number' || '',
              (item[key] ?? null) === null ? '–' : (format ?? String)(item[key], item))));
  }

  pager({items, total, offset}) {
    const turn = (label, to) => Object.assign(
      button(label, () => this.change({offset: to})), {disabled: to < 0 || to >= total});
    return element('div', 'pager', `${offset + 1}–${offset + items.length} of ${count(total)}`,
                   turn('Previous', offset - this.limit), turn('Next', offset + this.limit));
  }

  show(page) {
    // Redrawing an unchanged table would cost the user's selection and focus.
    const state = JSON.stringify([page, this.query]);
    if (state === this.shown) {
      return;
    }
    this.shown = state;
    if (!page.items.length && page.offset) {
      this.change({offset: 0});
    } else if (!page.items.length) {
      this.root.replaceChildren(
        element('p', 'note', this.search?.value ? 'Nothing matches.' : this.empty));
    } else {
      this.root.replaceChildren(
        element('table', '',
                element('thead', '', element('tr', '', ...this.columns.map(c => this.heading(c)))),
                element('tbody', '', ...page.items.map(item => this.row(item)))),
        page.total > this.limit ? this.pager(page) : '');
    }
  }
}

export const color = name => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

function draw(section, type, datasets, options) {
  if (!window.Chart) {
    section.querySelector('.chart').replaceChildren(
      element('p', 'note', 'Charts need the package libjs-chart.js.'));
    return;
  }
  Chart.defaults.color = color('muted');
  Chart.defaults.borderColor = color('line');

  const canvas = section.querySelector('canvas');
  const chart = Chart.getChart(canvas) ?? new Chart(canvas, {type});
  chart.data.datasets = datasets;
  chart.options = {animation: false, maintainAspectRatio: false, ...options};
  chart.update();
  chart.resize();
}

export const kindOf = host => host.scanner ? 'scanner' : host.role;

const KINDS = {
  client: ['accent', 'circle'],
  server: ['good', 'rect'],
  peer: ['warn', 'rectRot'],
  scanner: ['bad', 'triangle'],
};

// 'x' and 'y' are [member, title].
export function scatter(section, hosts, x, y, onPick) {
  const axis = ([, text]) =>
    ({min: 0, grace: '10%', title: {display: true, text}, ticks: {precision: 0}});
  const datasets = Object.entries(KINDS).map(([label, [tone, pointStyle]]) => ({
    label, pointStyle, pointRadius: 6, pointHoverRadius: 8, clip: false, order: label === 'scanner' ? 0 : 1,
    backgroundColor: `${color(tone)}b0`, borderColor: color(tone),
    data: hosts.filter(host => (kindOf(host) in KINDS ? kindOf(host) : 'client') === label)
      .map(host => ({x: host[x[0]], y: host[y[0]], address: host.address})),
  }));
  draw(section, 'scatter', datasets, {
    scales: {x: axis(x), y: axis(y)},
    onClick: (_, [hit]) => hit && onPick(datasets[hit.datasetIndex].data[hit.index].address),
    plugins: {
      legend: {onClick: null, labels: {usePointStyle: true, boxWidth: 7, boxHeight: 7}},
      tooltip: {callbacks: {label: ({raw}) => `${raw.address} (${raw.x}, ${raw.y})`}},
    },
  });
}

// One bar for each interval, from rows with a time and counts of flows.
export function flowHistory(section, rows) {
  const series = (label, tone, value) => ({
    label, backgroundColor: color(tone), maxBarThickness: 28,
    data: rows.map(row => ({x: time(row.time).slice(0, 16), y: value(row)})),
  });
  const useful = row => Math.round(row.flows * row.useful_fraction);
  draw(section, 'bar',
       [series('useful', 'good', useful), series('failed', 'bad', row => row.flows - useful(row))], {
         scales: {
           x: {stacked: true, labels: rows.map(row => time(row.time).slice(0, 16)),
               ticks: {maxRotation: 0, maxTicksLimit: 3}},
           y: {stacked: true, title: {display: true, text: 'flows'}, ticks: {precision: 0}},
         },
         plugins: {legend: {onClick: null, labels: {boxWidth: 10, boxHeight: 10}}},
       });
}

// Levels over time.  Each series is [label, tone, points], and a point's level
// holds until the next.
export function timeline(section, series, unit) {
  draw(section, 'line', series.map(([label, tone, data]) => ({
    label, data, stepped: true, pointRadius: 0, borderWidth: 2,
    borderColor: color(tone), backgroundColor: color(tone), borderDash: tone === 'muted' ? [4, 4] : [],
  })), {
    interaction: {intersect: false, mode: 'nearest'},
    scales: {
      x: {type: 'linear', bounds: 'data',
          ticks: {maxRotation: 0, maxTicksLimit: 3, callback: msec => time(msec).slice(5, 16)}},
      y: {min: 0, grace: '5%', ticks: {maxTicksLimit: 6, callback: scaled(unit)}},
    },
    plugins: {
      legend: {onClick: null, labels: {boxWidth: 10, boxHeight: 10}},
      tooltip: {callbacks: {title: ([{raw}]) => time(raw.x), label: ({raw}) => scaled(unit)(raw.y)}},
    },
  });
}

// A module may set 'decorate' to draw on each cable of the map.  It gets the
// cable's directions and its two ends, and returns shapes.
export const map = {decorate: () => [], redraw: () => {}};

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}

// Switches on an ellipse, in the order of their names, so that none moves when
// a link changes.  Links between the same two are drawn side by side.
export function drawMap(svg, links) {
  const names = [...new Set(links.flatMap(link => [link.from, link.to]))].sort();
  const places = new Map(names.map((name, i) => {
    const angle = 2 * Math.PI * i / names.length;
    return [name, [220 + 170 * Math.sin(angle), 100 - 80 * Math.cos(angle)]];
  }));
  const cables = new Map();
  const directions = new Map();
  map.redraw = () => drawMap(svg, links);
  for (const link of links) {
    const ends = [`${link.from} ${link.from_port}`, `${link.to} ${link.to_port}`];
    const key = ends.sort().join(' – ');
    directions.set(key, [...directions.get(key) ?? [], link]);
    if (!cables.has(key) || link.state !== 'up') {
      cables.set(key, link);
    }
  }

  const drawn = new Map();
  const lines = [...cables].flatMap(([title, {from, to, state}]) => {
    const pair = [from, to].sort().join('\n');
    const shift = drawn.get(pair) ?? 0;
    const [x1, y1, x2, y2] = [...places.get(from), ...places.get(to)].map(n => n + shift);
    drawn.set(pair, shift + 6);
    return [
      shape('line', {x1, y1, x2, y2, class: state}, shape('title', {}, `${title}: ${state}`)),
      state === 'up' ? '' : shape(
        'text', {x: (x1 + x2) / 2, y: (y1 + y2) / 2 + 12, class: `state ${state}`}, state),
      ...map.decorate(directions.get(title), [x1, y1], [x2, y2]),
    ];
  });
  svg.replaceChildren(...lines, ...[...places].flatMap(([name, [x, y]]) => {
    const width = 20 + 7 * name.length;
    return [shape('rect', {x: x - width / 2, y: y - 13, width, height: 26, rx: 6}),
            shape('text', {x, y}, name)];
  }));
}
