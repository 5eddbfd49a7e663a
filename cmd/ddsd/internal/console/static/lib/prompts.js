// What is said over the page: a question, or a passing word.

import { h, patch } from './dom.js';
import { button } from './widgets.js';

/** Resolves to whether the user agreed. The safe answer has the focus. */
export function confirmed(question, consequence, verb) {
  const dialog = document.getElementById('dialog');
  patch(dialog, [
    h('h2', { id: 'dialog-title' }, question),
    h('p', null, consequence),
    h('div', { class: 'actions' },
      button('Cancel', () => dialog.close(), { autofocus: true }),
      button(verb, () => dialog.close('yes'), { id: 'confirm', class: 'primary danger' })),
  ]);
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => {
    // The event comes late, so while the dialog is open it belongs to the question before.
    dialog.onclose = () => {
      if (!dialog.open) resolve(dialog.returnValue === 'yes');
    };
  });
}

let fading;

export function toast(text) {
  const place = document.getElementById('toast');
  patch(place, [h('p', null, text)]);
  clearTimeout(fading);
  fading = setTimeout(() => patch(place, []), 4000);
}
