// Draws domains and the links between them, and lights up a path.

import { classes, h, svg } from '../lib/dom.js';
import { count, shortPort, shortURN } from '../lib/format.js';
import { redraw } from '../lib/live.js';
import { href } from '../lib/route.js';
import { empty, signs, toneOf } from '../lib/widgets.js';
import { linksOf, stateOf } from './graph.js';
import { layOut } from './layout.js';

// Sizes in pixels. A few domains leave room to name the ports of each link.
const roomy = { width: 176, height: 92, stepX: 356, stepY: 170, font: 15, lane: 42, detailed: true };
const dense = { width: 168, height: 46, stepX: 196, stepY: 100, font: 12.5, lane: 11 };
const margin = 16;

const narrow = matchMedia('(max-width: 720px)');
narrow.addEventListener('change', redraw);

const reachabilities = { local: 'this node', silent: 'not answering', contested: 'contested', unprovisioned: 'no node' };

/** `lit` has the ids of the `domains` and `links` to light up. A `compact` map of a few domains fits half the page. */
export function map(domains, lit, { compact = false } = {}) {
  if (domains.length === 0) return empty('No domain is known yet. Give this node a topology, or a peer that has one.');
  const links = linksOf(domains);
  const few = domains.length <= 4;
  const size = few && !compact ? roomy : dense;
  const centres = centresOf(domains, links, size, few);
  const extent = (axis, box) => Math.max(...[...centres.values()].map((centre) => centre[axis])) + box / 2 + margin;
  const [width, height] = [extent('x', size.width), extent('y', size.height)];
  const bundles = [...Map.groupBy(links, (link) => `${link.domain} ${link.farDomain}`).values()];
  const picture = svg('svg', {
    viewBox: `0 0 ${width} ${height}`, role: 'group', 'aria-label': `Map of ${count(domains.length, 'domain')} and ${count(links.length, 'link')}`,
    // Rather than shrink until it cannot be read, it scrolls.
    style: { maxWidth: `${width * 1.1}px`, minWidth: `${width * (size.detailed ? 0.68 : 0.85)}px` },
  },
  bundles.flatMap((bundle) => bundle.map((link, lane) => drawLink(link, lane, bundle.length, centres, size, lit))),
  domains.map((domain) => drawDomain(domain, centres.get(domain.id), size, lit)));
  queueMicrotask(() => reveal(lit?.domains?.[0])); // By then it is drawn.
  return h('div', { class: classes('map', !few && 'large') },
    h('div', { class: 'canvas' }, picture), legend(domains, links, lit));
}

let revealed;

// reveal scrolls a map that does not fit to where a path starts: once, so that the user can scroll away.
function reveal(domain) {
  const box = domain && document.querySelector(`.canvas .domain[data-id="${CSS.escape(domain)}"]`);
  const canvas = box?.closest('.canvas');
  if (canvas && !(revealed?.box === box && revealed.width === canvas.clientWidth)) {
    const middle = ({ left, right }) => (left + right) / 2;
    canvas.scrollLeft += middle(box.getBoundingClientRect()) - middle(canvas.getBoundingClientRect());
  }
  revealed = canvas && { box, width: canvas.clientWidth };
}

let last = {};

function centresOf(domains, links, size, few) {
  const names = domains.map((domain) => domain.id).sort();
  const index = new Map(names.map((name, i) => [name, i]));
  const pairs = [...new Set(links.map((link) => `${index.get(link.domain)} ${index.get(link.farDomain)}`))].sort().map((pair) => pair.split(' ').map(Number));
  const upright = few && narrow.matches && pairs.length < names.length;
  const columns = upright ? 1 : Math.max(3, Math.round(Math.sqrt(names.length * 1.4)));
  const shape = JSON.stringify([names, pairs, columns]);
  if (shape !== last.shape) last = { shape, cells: layOut(names, pairs, columns) };
  const centre = ({ x, y }) => ({ x: margin + size.width / 2 + x * size.stepX, y: margin + size.height / 2 + y * size.stepY });
  return new Map([...last.cells].map(([name, cell]) => [name, centre(cell)]));
}

// drawLink puts parallel links side by side, each in a lane.
function drawLink(link, lane, lanes, centres, size, lit) {
  const [a, b] = [centres.get(link.domain), centres.get(link.farDomain)];
  const length = Math.hypot(b.x - a.x, b.y - a.y);
  const gap = Math.min(size.lane, (size.height - 12) / Math.max(lanes - 1, 1));
  const place = lane - (lanes - 1) / 2;
  const [dx, dy] = [((a.y - b.y) / length) * gap * place, ((b.x - a.x) / length) * gap * place];
  const line = { x1: a.x + dx, y1: a.y + dy, x2: b.x + dx, y2: b.y + dy };
  const middle = { x: (line.x1 + line.x2) / 2, y: (line.y1 + line.y2) / 2 };
  const state = stateOf(link);
  const isLit = lit?.links?.includes(link.id);
  const [left, right] = a.x < b.x ? [link.port, link.farPort] : [link.farPort, link.port];
  const label = fit(`${shortPort(left)} – ${shortPort(right)}`, size.stepX - size.width - 12, 11.5);
  return svg('g', { key: link.id, class: classes('link', toneOf(state), isLit && 'lit'), 'data-id': link.id },
    svg('title', null, `${shortURN(link.port)} – ${shortURN(link.farPort)}: ${state}${isLit ? ', on the path' : ''}`),
    svg('line', { class: 'halo', ...line }),
    svg('line', { class: 'wire', ...line }),
    size.detailed && a.y === b.y && gap >= 30 && svg('text', { class: 'ports', x: middle.x, y: middle.y - 16, 'font-size': 11.5 }, label),
    state !== 'up' && mark(toneOf(state), middle));
}

const mark = (tone, { x, y }) => svg('g', { class: `mark ${tone}`, 'aria-hidden': 'true' },
  svg('circle', { cx: x, cy: y, r: 8.5 }), svg('text', { x, y, 'font-size': 11 }, signs[tone]));

function drawDomain(domain, { x, y }, { width, height, font, detailed }, lit) {
  // An NML name is a DNS name, then a year and more.
  const [name, ...rest] = domain.id.split(':');
  const standing = [reachabilities[domain.reachability], domain.simulated && 'simulated'].filter(Boolean).join(' · ');
  const lines = [name, rest.join(':') || domain.title, standing].filter(Boolean).slice(0, detailed ? 3 : 2);
  const isLit = lit?.domains?.includes(domain.id);
  const trouble = toneOf(domain.reachability) === 'bad' ? 'bad' : domain.problems && 'warn';
  const about = [domain.id, standing, domain.problems && count(domain.problems.length, 'problem'), isLit && 'highlighted'].filter(Boolean).join(', ');
  const drawLine = (text, i) => {
    const [usual, weight] = i === 0 ? [font, 600] : [font * 0.85, 400];
    // A long name shrinks a little before it is cut.
    const fontSize = [1, 0.93, 0.86, 0.8].map((scale) => usual * scale).find((tried) => widthOf(text, tried, weight) <= width - 12) ?? usual;
    const at = { x, y: y + (i - (lines.length - 1) / 2) * font * 1.35 };
    return svg('text', { ...at, class: i > 0 && 'minor', 'font-size': fontSize, 'font-weight': weight }, fit(text, width - 12, fontSize, weight));
  };
  return svg('a', { key: domain.id, href: href('domains', domain.id), class: classes('domain', domain.reachability, isLit && 'lit'), 'data-id': domain.id },
    svg('title', null, about),
    svg('rect', { x: x - width / 2, y: y - height / 2, width, height, rx: 10 }),
    lines.map(drawLine),
    trouble && mark(trouble, { x: x + width / 2 - 4, y: y - height / 2 + 1 }));
}

const ruler = document.createElement('canvas').getContext('2d');
const family = getComputedStyle(document.body).fontFamily;

function widthOf(text, fontSize, weight) {
  ruler.font = `${weight} ${fontSize}px ${family}`;
  return ruler.measureText(text).width;
}

// fit cuts the middle out of a text that is too wide: names differ most at their ends.
function fit(text, width, fontSize, weight = 400) {
  const letters = [...text];
  let shown = text;
  for (let keep = Math.min(letters.length >> 1, 30); keep > 0 && widthOf(shown, fontSize, weight) > width; keep--) {
    shown = `${letters.slice(0, keep).join('')}…${letters.slice(-keep).join('')}`;
  }
  return shown;
}

// legend explains only what is on the map.
function legend(domains, links, lit) {
  const line = { x1: 2, y1: 10, x2: 42, y2: 10 };
  const entry = (label, ...sample) => h('li', { key: label }, svg('svg', { width: 44, height: 20, 'aria-hidden': 'true' }, sample), label);
  const wire = (kind) => svg('g', { class: `link ${kind}` }, svg('line', { class: 'halo', ...line }), svg('line', { class: 'wire', ...line }));
  const box = (kind) => svg('g', { class: `domain ${kind}` }, svg('rect', { x: 6, y: 2, width: 32, height: 16, rx: 4 }));
  const states = Map.groupBy(new Set(links.map(stateOf).sort().reverse()), toneOf);
  return h('ul', { class: 'legend', 'aria-label': 'Legend' },
    [...states].map(([tone, names]) => entry(names.join(', '), wire(tone), tone !== 'good' && mark(tone, { x: 22, y: 10 }))),
    domains.some((d) => d.reachability === 'unprovisioned') && entry('no node provisions it', box('unprovisioned')),
    domains.some((d) => d.problems) && entry('has problems', box(''), mark('warn', { x: 34, y: 10 })),
    lit?.links?.length > 0 && entry('path', wire('good lit')));
}
