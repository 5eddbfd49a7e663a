// Places domains on a grid whose odd rows are shifted by half a cell. Each has a cell to
// itself, so labels cannot overlap. Annealing then shortens the links and keeps them clear
// of other domains and of each other. Its random numbers are seeded, and it is told nothing
// of links' states, so the same federation always gives the same picture.

// What a link costs, beyond the square of its length in cells.
const crossingCost = 3;
const hiddenCost = 12;

// Half the size of the space that a link should keep clear of, in cells.
const reach = { x: 0.45, y: 0.34 };

/** Returns each name's {x, y} in cells. `pairs` are indexes into `names`. */
export function layOut(names, pairs, columns) {
  const linked = [...new Set(pairs.flat())];
  const rows = Math.ceil((linked.length * (linked.length > 4 ? 1.7 : 1)) / columns) + (columns > 1 ? 1 : 0);
  const cell = (i) => ({ x: (i % columns) + (columns > 1 ? (Math.floor(i / columns) % 2) / 2 : 0), y: Math.floor(i / columns) });
  const cells = Array.from({ length: rows * columns }, (_, i) => cell(i));
  const places = tidy(linked.length ? best(linked, pairs, cells) : new Map());

  // Domains with no link go in rows beneath.
  const below = Math.max(-1, ...[...places.values()].map((place) => place.y)) + 1;
  const alone = [...names.keys()].filter((i) => !places.has(i));
  alone.forEach((i, n) => places.set(i, { x: n % columns, y: below + Math.floor(n / columns) }));
  return new Map(names.map((name, i) => [name, places.get(i)]));
}

// tidy mirrors the picture so that names tend to run left to right and downwards, and moves it to the origin.
function tidy(places) {
  const mean = [...places.keys()].reduce((sum, i) => sum + i, 0) / places.size;
  const [x, y] = ['x', 'y'].map((axis) => {
    const sign = Math.sign([...places].reduce((sum, [i, p]) => sum + (i - mean) * p[axis], 0)) || 1;
    const least = Math.min(...[...places.values()].map((p) => sign * p[axis]));
    return (p) => sign * p[axis] - least;
  });
  return new Map([...places].map(([i, p]) => [i, { x: x(p), y: y(p) }]));
}

// best takes the cheapest of a few runs, within a fixed amount of work.
function best(nodes, pairs, cells) {
  const workPerStep = (nodes.length + pairs.length) * (1 + pairs.length / nodes.length);
  const steps = Math.min(nodes.length * 600, 3e6 / workPerStep);
  const runs = Array.from({ length: nodes.length > 60 ? 1 : 3 }, (_, seed) => anneal(nodes, pairs, cells, steps, randomFrom(seed + 1)));
  const { at } = runs.reduce((a, b) => (b.total < a.total ? b : a));
  return new Map(nodes.map((node) => [node, at[node]]));
}

function anneal(nodes, pairs, cells, steps, random) {
  const at = [];
  const tenant = new Map();
  const put = (node, cell) => {
    tenant.set(cell, node);
    if (node !== undefined) at[node] = cell;
  };
  nodes.forEach((node, i) => put(node, cells[i]));
  const cost = (node) => (node === undefined ? 0 : costAround(node, nodes, pairs, at));
  for (let step = 0; step < steps; step++) {
    const heat = 8 * 0.005 ** (step / steps);
    const [node, to] = [nodes[Math.floor(random() * nodes.length)], cells[Math.floor(random() * cells.length)]];
    const [from, other] = [at[node], tenant.get(to)];
    const before = cost(node) + cost(other);
    put(other, from);
    put(node, to);
    if (cost(node) + cost(other) - before > -heat * Math.log(random())) {
      put(other, to);
      put(node, from);
    }
  }
  return { at, total: nodes.reduce((sum, node) => sum + cost(node), 0) };
}

// costAround adds up all that depends on where one node is.
function costAround(node, nodes, pairs, at) {
  let cost = 0;
  for (const pair of pairs) {
    const a = at[pair[0]];
    const b = at[pair[1]];
    if (pair[0] !== node && pair[1] !== node) {
      if (hides(at[node], a, b)) cost += hiddenCost;
      continue;
    }
    cost += (a.x - b.x) ** 2 + (a.y - b.y) ** 2;
    for (const other of nodes) if (hides(at[other], a, b)) cost += hiddenCost;
    for (const other of pairs) if (cross(a, b, at[other[0]], at[other[1]])) cost += crossingCost;
  }
  return cost;
}

const side = (a, b, p) => (b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x);

const cross = (a, b, c, d) => side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0;

// hides says whether the domain at p lies on the link from a to b.
function hides(p, a, b) {
  const between = (p.x - a.x) * (p.x - b.x) <= 0 && (p.y - a.y) * (p.y - b.y) <= 0;
  return between && p !== a && p !== b && Math.abs(side(a, b, p)) < reach.x * Math.abs(b.y - a.y) + reach.y * Math.abs(b.x - a.x);
}

// randomFrom is the Park–Miller generator.
function randomFrom(seed) {
  return () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
}
