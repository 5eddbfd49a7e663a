// A service's history, newest first.

import { h } from '../lib/dom.js';
import { sentence, shortURN } from '../lib/format.js';
import { aside, empty, time, toneOf } from '../lib/widgets.js';

const mostEvents = 200;

export function history(events) {
  return [
    h('ol', { class: 'thread history' }, events.slice(-mostEvents).reverse().map(entry)),
    events.length > mostEvents && empty(`“ddsd l2vpn history” lists all ${events.length} events.`),
  ];
}

const brief = (text) => text.replace(/urn:(sdx:(port|node|link(:interdomain)?)|ogf:network):/g, '');

function entry({ number, kind, detail, changes = [], actor, time: when }) {
  const status = changes.find(({ attribute }) => kind === 'status' && attribute === 'status');
  return h('li', { key: number, class: status && toneOf(status.to) },
    h('div', { class: 'spread' }, h('strong', null, status ? `now ${status.to}` : kind), h('span', { class: 'aside' }, `${shortURN(actor)} · `, time(when))),
    detail && h('div', null, sentence(brief(detail))),
    changes.filter((change) => change !== status).map(difference));
}

function difference({ attribute, from, to }) {
  if (attribute === 'current_path') {
    const only = (verb, links, others) => links.filter((link) => link && !others.includes(link)).map((link) => aside(`${verb} ${brief(link)}`));
    const [before, after] = [from.split(', '), to.split(', ')];
    return [only('left', before, after), only('took', after, before)];
  }
  const shown = (value) => (attribute === 'endpoints' ? brief(value) : value) || 'none';
  return aside(`${attribute}: `, from && `${shown(from)} → `, shown(to));
}
