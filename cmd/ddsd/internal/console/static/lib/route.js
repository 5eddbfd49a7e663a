// The fragment names the view, so every view can be linked to: #/services/ID?name=value

import { redraw } from './live.js';

export const href = (...parts) => `#/${parts.map(encodeURIComponent).join('/')}`;

export function go(...parts) {
  location.hash = href(...parts);
}

function split() {
  const [path, ...query] = location.hash.replace(/^#\/?/, '').split('?');
  return { path, query: new URLSearchParams(query.join('?')) };
}

export const currentPath = () => split().path;

export const parameter = (name) => split().query.get(name) ?? '';

/** Changes a parameter without adding to the browser's history. */
export function setParameter(name, value) {
  const { path, query } = split();
  if (value) query.set(name, value);
  else query.delete(name);
  history.replaceState(null, '', `#/${path}${query.size ? `?${query}` : ''}`);
  redraw();
}
