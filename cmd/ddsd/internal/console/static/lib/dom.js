// Views describe a page with h() and svg(), and patch() changes only what differs.
// So focus, selection, scrolling and half-typed text outlast an update.
// A string only ever becomes a text node or an attribute's value.

/** Describes an element. A child that is null or false holds its place; items of a list take a `key`. */
export const h = (tag, props, ...children) => ({ tag, props: props ?? {}, children });

export const svg = (tag, props, ...children) => ({ ...h(tag, props, ...children), namespace: 'http://www.w3.org/2000/svg' });

// What each node was last made from.
const drawn = new WeakMap();

export function patch(parent, children) {
  const wanted = flatten(children, '', new Map());
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const key = drawn.get(node)?.key;
    if (wanted.has(key)) kept.set(key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [key, child] of wanted) {
    const node = kept.get(key) ?? create(child);
    if (node === next) next = next.nextSibling;
    else place(parent, node, next);
    update(node, child, key);
  }
}

// flatten names each child by its key, or else by its place among nested lists.
function flatten(children, prefix, into) {
  children.forEach((child, i) => {
    if (Array.isArray(child)) flatten(child, `${prefix}${i}.`, into);
    else if (child?.tag) into.set(`${prefix}${child.props.key ?? i} ${child.tag}`, child);
    else if (child || child === 0) into.set(`${prefix}${i}`, String(child));
  });
  return into;
}

function create(child) {
  if (!child.tag) return document.createTextNode('');
  return child.namespace ? document.createElementNS(child.namespace, child.tag) : document.createElement(child.tag);
}

// place gives back the focus that a node loses by being moved.
function place(parent, node, next) {
  const focused = document.activeElement;
  parent.insertBefore(node, next);
  if (node.contains(focused)) focused.focus({ preventScroll: true });
}

function update(node, child, key) {
  const old = drawn.get(node)?.props ?? {};
  drawn.set(node, { key, props: child.props });
  if (!child.tag) {
    if (node.textContent !== child) node.textContent = child;
    return;
  }
  // Children come first: a select can take only a value that is among its options.
  patch(node, child.children);
  for (const name of Object.keys({ ...old, ...child.props })) set(node, name, child.props[name], old[name]);
}

function set(node, name, value, old) {
  if (name.startsWith('on')) {
    node.addEventListener(name.slice(2), dispatch);
  } else if (name === 'checked' || (name === 'value' && node.localName !== 'option')) {
    if (node[name] !== value) node[name] = value;
  } else if (name === 'key' || value === old) {
    // Nothing to do.
  } else if (name === 'style') {
    Object.assign(node.style, value);
  } else if (value === undefined || value === null || value === false) {
    node.removeAttribute(name);
  } else {
    node.setAttribute(name, value === true ? '' : value);
  }
}

// dispatch is every element's one listener. It calls the handler of the latest drawing.
function dispatch(event) {
  drawn.get(event.currentTarget).props[`on${event.type}`]?.(event);
}

export const classes = (...names) => names.filter(Boolean).join(' ');
