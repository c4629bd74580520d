// A card reads the API and refreshes by itself.
import {Table} from './widgets.js';

export const MAX_ITEMS = 1000;
export const $ = selector => document.querySelector(selector);
export const cards = [];

export async function get(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  const response = await fetch(`api/v1/${path}?${new URLSearchParams(given)}`, {
    headers: {Authorization: `Bearer ${sessionStorage.token}`},
    signal: AbortSignal.timeout(30000),
  });
  const body = await response.json();
  if (response.status === 401) {
    dispatchEvent(new Event('unauthorized'));
  }
  if (!response.ok) {
    throw new Error(body.error.message);
  }
  return body;
}

// 'load' returns a card's data and 'show' draws it.  A card that cannot be
// loaded says why and fades.  An answer that a later one overtook is dropped.
export function card(id, load, show) {
  const section = $(`#${id}`);
  const note = section.querySelector('.note');
  let latest = 0;

  async function reload() {
    const turn = ++latest;
    const [result] = await Promise.allSettled([load()]);
    if (turn === latest && sessionStorage.token) {
      const failed = result.status === 'rejected';
      section.classList.toggle('stale', failed);
      note.textContent = failed ? result.reason.message : '';
      if (!failed && result.value) {
        show(result.value, section);
      }
    }
  }
  cards.push({section, reload});
  return reload;
}

// 'source' gives the path and its own parameters, or nothing for now.
export function listing(id, source, columns, options, after) {
  const reload = card(id, async () => {
    const [path, query] = source() ?? [];
    return path && get(path, {...query, ...table.query});
  }, page => {
    table.show(page);
    after?.(page, table);
  });
  const table = new Table($(`#${id}`), columns, {...options, reload});
  return table;
}
