// The document space, and one document with its content decoded.

import { decode, mostShown } from '../lib/content.js';
import { h } from '../lib/dom.js';
import { shortURN } from '../lib/format.js';
import { watch } from '../lib/live.js';
import * as resources from '../lib/resources.js';
import { href } from '../lib/route.js';
import { aside, badge, empty, facts, fullTime, heading, loaded, note, panel, search, searchBox, table, time } from '../lib/widgets.js';

const verdicts = {
  verified: 'A trusted certificate that names its NSA signed it',
  unchecked: 'It is signed, but this node has no signing roots to check it by',
  foreign: 'Its signature is of another kind, or under an unknown authority',
  unsigned: 'It has no signature',
};

const columns = {
  Document: (d) => [h('a', { href: href('documents', d.id) }, d.documentId), aside(d.type)],
  NSA: (d) => [shortURN(d.nsa), aside(d.local ? 'published here' : `from ${shortURN(d.learnedFrom ?? '')}`)],
  Version: (d) => time(d.version),
  Expires: (d) => time(d.expires),
  Signature: (d) => badge(d.signature),
};

export const documentList = () => () => [
  heading('Documents'),
  panel(null, loaded(resources.documents(), 'read', (all) => {
    const found = search(all, (d) => [d.nsa, d.type, d.documentId, d.signature]);
    return [
      h('div', { class: 'toolbar' }, searchBox('Search by id, type or NSA'), aside(`${found.length} of ${all.length}`)),
      found.length ? table('documents', found, columns) : empty('No document matches.'),
    ];
  })),
];

export function documentView(id) {
  // The last content stays on the page while a newer version is fetched.
  let shown = {};

  function details(about) {
    const latest = watch(`content ${id} ${about.version}`, () => read(about), { once: true });
    if (latest.data || latest.error) shown = latest;
    return [
      panel(null, facts(
        ['NSA', about.nsa],
        ['Type', about.type],
        ['Version', fullTime(about.version)],
        ['Expires', fullTime(about.expires)],
        ['Source', about.local ? 'Published at this node' : `Learned from ${about.learnedFrom}`],
        ['Arrived', fullTime(about.discovered)],
        ['Signature', [badge(about.signature), ' ', verdicts[about.signature]]],
      )),
      panel('Content', loaded(shown, 'read', drawContent)),
    ];
  }

  return () => {
    const about = resources.documentAbout(id);
    return [
      heading(about.data?.documentId ?? 'Document', { back: { href: href('documents'), label: 'Documents' } }),
      loaded(about, 'read', details),
    ];
  };
}

async function read(about) {
  const content = (await resources.fetchDocument(about))?.content;
  if (!content) return { fault: 'It has no content.' };
  const sentAs = [content.contentType, content.contentTransferEncoding].filter(Boolean).join(', ');
  try {
    return { sentAs, ...(await decode(content)) };
  } catch {
    return { fault: `It cannot be decoded as ${sentAs}.` };
  }
}

function drawContent({ fault, sentAs, text, cut }) {
  if (fault) return note('warn', fault);
  return [
    sentAs && aside(`Sent as ${sentAs}`),
    cut && note('warn', `This is the first ${mostShown >> 20} MiB. “ddsd docs get” gives all of it.`),
    text === null ? note('plain', 'It is not text. “ddsd docs get” saves it.') : h('pre', { tabindex: 0, role: 'region', 'aria-label': 'Content' }, text),
  ];
}
