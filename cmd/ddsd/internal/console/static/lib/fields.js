// Form controls. Each is bound to one member of an object, and shows its own hint and error.

import { h } from './dom.js';
import { sentence } from './format.js';
import { redraw } from './live.js';

/** A select if it has `options`, which are [value, label] pairs, and otherwise an input. */
export function field(id, label, object, member, { hint, error, options, suggestions, changed, ...attributes } = {}) {
  const oninput = (event) => {
    object[member] = event.target.value;
    changed?.();
    redraw();
  };
  const props = {
    id, value: object[member], oninput, 'aria-invalid': String(Boolean(error)),
    'aria-describedby': [error && `${id}-error`, hint && `${id}-hint`].filter(Boolean).join(' ') || null,
    ...attributes,
  };
  const listed = (pairs) => pairs.map(([value, text]) => h('option', { key: value, value }, text));
  return h('div', { class: 'field' },
    h('label', { for: id }, label),
    options ? h('select', props, listed(options)) : h('input', { autocomplete: 'off', list: suggestions && `${id}-list`, ...props }),
    suggestions && h('datalist', { id: `${id}-list` }, listed(suggestions)),
    error && h('div', { id: `${id}-error`, class: 'error', role: 'alert' }, sentence(error)),
    hint && h('div', { id: `${id}-hint`, class: 'aside' }, hint));
}

export function checkbox(id, label, object, member, attributes) {
  const oninput = (event) => {
    object[member] = event.target.checked;
    redraw();
  };
  return h('label', { class: 'check' }, h('input', { id, type: 'checkbox', checked: object[member], oninput, ...attributes }), label);
}
