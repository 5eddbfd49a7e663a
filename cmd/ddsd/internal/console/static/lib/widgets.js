// The pieces that views share.

import { classes, h } from './dom.js';
import { count, relative, sentence, utc } from './format.js';
import { parameter, setParameter } from './route.js';

const tones = {
  good: ['up', 'active', 'subscribed', 'pulling', 'verified', 'local', 'answering'],
  bad: ['down', 'error', 'failed', 'refused', 'lapsed', 'failing', 'silent', 'contested'],
  busy: ['under provisioning', 'unanswered', 'waiting', 'held', 'committed', 'releasing', 'connecting'],
  warn: ['maintenance', 'one-sided', 'unusable', 'duplicate', 'self', 'foreign'],
};

// Each tone has a sign, so that no state is told by colour alone.
export const signs = { good: '✓', bad: '✕', busy: '…', warn: '!', plain: '–' };

export const toneOf = (state) => Object.keys(tones).find((tone) => tones[tone].includes(state)) ?? 'plain';

export function badge(state) {
  const tone = toneOf(state);
  return h('span', { class: `badge ${tone}` }, h('span', { 'aria-hidden': 'true' }, signs[tone]), state);
}

export const simulated = (thing) => thing.simulated && h('span', { class: 'tag', title: 'No equipment is configured' }, 'simulated');

export const time = (value) => h('time', { datetime: value, title: utc(value) }, relative(value));

export const fullTime = (value) => [utc(value), ' ', h('span', { class: 'muted' }, `(${relative(value)})`)];

export const note = (tone, ...content) => h('p', { class: `note ${tone}` }, content);

export const empty = (...content) => h('p', { class: 'empty' }, content);

export const aside = (...content) => h('div', { class: 'aside' }, content);

export const button = (label, onclick, props) => h('button', { type: 'button', onclick, ...props }, label);

/** The top of a view. The focus goes to its h1 when the view opens. */
export function heading(title, { back, marks, actions } = {}) {
  return h('div', { class: 'heading' },
    back && h('a', { class: 'back', href: back.href }, `← ${back.label}`),
    h('div', { class: 'title' }, h('h1', { tabindex: -1 }, title), marks),
    actions && h('div', { class: 'actions' }, actions));
}

export const panel = (title, ...content) => h('section', { class: 'panel' }, title && h('h2', null, title), content);

/** Lists [name, value] pairs, less those with no value. */
export function facts(...pairs) {
  return h('dl', { class: 'facts' }, pairs.map(([name, value]) => value && [h('dt', null, name), h('dd', null, value)]));
}

/** Draws a watched resource, or says why not. `role` is the one that it needs. */
export function loaded({ data, error }, role, draw) {
  if (data) return draw(data);
  if (!error) return empty('Loading…');
  if (error.status !== 401 && error.status !== 403) return note('bad', sentence(error.message));
  return note('plain', h('strong', null, 'You may not see this. '), `It needs the ${role} role on this node.`);
}

const rowsAtFirst = 100;

/** `columns` maps each header to a function of an item. On a narrow screen each row becomes a card. */
export function table(name, items, columns, rowProps = () => null) {
  const most = Number(parameter(name)) || rowsAtFirst;
  const cells = (item) => Object.entries(columns).map(([label, draw]) => h('td', { 'data-label': label }, h('div', null, draw(item))));
  return [
    h('table', { class: name, 'aria-label': name },
      h('thead', null, h('tr', null, Object.keys(columns).map((label) => h('th', { scope: 'col' }, label)))),
      h('tbody', null, items.slice(0, most).map((item) => h('tr', { key: item.id, ...rowProps(item) }, cells(item))))),
    items.length > most && empty(`${count(items.length - most, 'more row')} `, button('Show more', () => setParameter(name, most * 2))),
  ];
}

export function searchBox(label) {
  const oninput = (event) => setParameter('q', event.target.value);
  return h('input', { id: 'search', type: 'search', 'aria-label': label, placeholder: label, value: parameter('q'), oninput });
}

/** Keeps the items whose texts have every word in the search box. */
export function search(items, textsOf) {
  const words = parameter('q').toLowerCase().split(/\s+/);
  return items.filter((item) => {
    const text = textsOf(item).join(' ').toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

export const linkButton = (label, href, kind) => h('a', { class: classes('button', kind), href }, label);
