// What an operator should put right: in topologies, domains, peerings and watched files.

import { h } from '../lib/dom.js';
import { sentence } from '../lib/format.js';
import * as resources from '../lib/resources.js';
import { href } from '../lib/route.js';
import { aside, empty, heading, panel, search, searchBox, table, time } from '../lib/widgets.js';

function subjectOf({ area, subject }) {
  const to = { domain: href('domains', subject), peer: href('peers') }[area];
  if (!subject) return area;
  return [to ? h('a', { href: to }, subject) : subject, aside(area)];
}

const columns = {
  Where: subjectOf,
  Problem: ({ message, since }) => [sentence(message), since && aside('First seen ', time(since))],
};

export const problemList = () => () => {
  const { problems } = resources.node().data;
  const found = search(problems, (p) => [p.area, p.subject, p.message]);
  return [
    heading('Problems'),
    panel(null, problems.length === 0 ? empty('No problems are known.') : [
      h('div', { class: 'toolbar' }, searchBox('Search problems'), aside(`${found.length} of ${problems.length}`)),
      found.length ? table('problems', found, columns) : empty('No problem matches.'),
    ]),
  ];
};
