// The frame round every view: navigation, the node's name, and whether it answers.

import { token } from './lib/api.js';
import { h, patch } from './lib/dom.js';
import { sentence, shortURN, utc } from './lib/format.js';
import { connection, redraw, start } from './lib/live.js';
import * as resources from './lib/resources.js';
import { currentPath, href } from './lib/route.js';
import { button, empty, heading, note, signs } from './lib/widgets.js';
import { editService, newService } from './order/form.js';
import { documentList, documentView } from './views/documents.js';
import { domainView } from './views/domain.js';
import { overview } from './views/overview.js';
import { peerList } from './views/peers.js';
import { problemList } from './views/problems.js';
import { serviceView } from './views/service.js';
import { serviceList } from './views/services.js';
import { holder, signIn, signOut } from './views/signin.js';

// Each route opens a view: a function that draws it, and keeps its state until the user leaves.
const routes = [
  [/^$/, overview],
  [/^domains\/([^/]+)$/, domainView],
  [/^services$/, serviceList],
  [/^services\/new$/, newService],
  [/^services\/([^/]+)$/, serviceView],
  [/^services\/([^/]+)\/edit$/, editService],
  [/^peers$/, peerList],
  [/^documents$/, documentList],
  [/^documents\/([^/]+)$/, documentView],
  [/^problems$/, problemList],
  [/^sign-in$/, signIn],
];

const sections = { '': 'Map', services: 'Services', peers: 'Peers', documents: 'Documents', problems: 'Problems' };

const unknownView = () => [heading('No such page'), empty(h('a', { href: href() }, 'Go to the map'))];
const gate = signIn();
const page = document.getElementById('page');
let opened = {};

function open(path) {
  const [pattern, openView] = routes.find(([candidate]) => candidate.test(path)) ?? [];
  try {
    return pattern ? openView(...pattern.exec(path).slice(1).map(decodeURIComponent)) : unknownView;
  } catch (error) {
    if (error instanceof URIError) return unknownView;
    throw error;
  }
}

function draw() {
  const path = currentPath();
  const moved = path !== opened.path && opened.path !== undefined;
  if (path !== opened.path) opened = { path, view: open(path) };
  const { data: node, error } = resources.node();
  const shutOut = error && !error.passing;
  patch(page, [
    button('Skip to the content', focusHeading, { class: 'skip' }),
    header(node, path),
    h('div', { class: 'banner', role: 'alert' }, banner(node)),
    h('main', { key: shutOut ? 'gate' : path }, shutOut ? gate(error) : node ? opened.view() : !error && empty('Loading…')),
  ]);
  document.title = [page.querySelector('h1')?.textContent, node && nameOf(node), 'ddsd'].filter(Boolean).join(' · ');
  if (moved) {
    scrollTo(0, 0);
    focusHeading();
  }
}

const focusHeading = () => page.querySelector('h1')?.focus({ preventScroll: true });

const nameOf = (node) => node.name || shortURN(node.nsa);

function header(node, path) {
  const section = path.split('/')[0].replace('domains', '');
  const problems = node?.problems.length > 0 && h('span', { class: 'count' }, node.problems.length);
  const lost = connection.fault?.status === 0;
  return h('header', null,
    h('a', { class: 'brand', href: href(), title: node && `${node.nsa}, version ${node.version}` },
      h('img', { src: 'icon.svg', alt: '', width: 26, height: 26 }), h('strong', null, 'ddsd'), node && h('span', null, nameOf(node))),
    h('nav', { 'aria-label': 'Views' }, Object.entries(sections).map(([name, label]) =>
      h('a', { href: href(name), 'aria-current': name === section && 'page' }, label, name === 'problems' && problems))),
    h('div', { class: 'session' },
      h('span', { class: `pulse ${lost ? 'bad' : 'good'}` }, lost ? `${signs.bad} Offline` : node && '● Live'),
      token.get()
        ? [h('span', { class: 'holder', title: holder() }, holder()), button('Sign out', signOut, { id: 'sign-out' })]
        : h('a', { href: href('sign-in') }, 'Sign in')));
}

function banner(node) {
  const { fault, heard } = connection;
  const age = heard && ` What you see is from ${utc(heard)}.`;
  if (fault?.status === 0) return note('bad', h('strong', null, 'The node is unreachable.'), age, ' Trying again.');
  if (fault?.status === 429) return note('warn', 'Updates are slowed to stay within the rate limit.');
  if (fault) return note('bad', h('strong', null, 'The page may be out of date. '), sentence(fault.message));
  return node && !node.ready && note('warn', h('strong', null, 'The node is not ready. '), sentence(node.reason ?? ''));
}

addEventListener('hashchange', redraw);
start(draw);
