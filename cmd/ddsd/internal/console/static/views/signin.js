// Signing in with a token. A client certificate needs no page: the browser shows it.

import { call, token } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { sentence } from '../lib/format.js';
import { forget, redraw } from '../lib/live.js';
import { currentPath, go } from '../lib/route.js';
import { heading, note, panel } from '../lib/widgets.js';
import { field } from '../lib/fields.js';

/** Whom the token names. It is for show: the node does the checking. */
export function holder() {
  try {
    const claims = atob(token.get().split('.')[1].replaceAll('-', '+').replaceAll('_', '/'));
    return String(JSON.parse(new TextDecoder().decode(Uint8Array.from(claims, (c) => c.charCodeAt(0)))).sub);
  } catch {
    return '';
  }
}

export function signOut() {
  token.set(null);
  location.reload(); // Nothing that was seen or typed stays behind.
}

/** The view takes the node's refusal, when it stands in for a view that was asked for. */
export function signIn() {
  const typed = { token: '' };
  let fault;

  async function onsubmit(event) {
    event.preventDefault();
    const pasted = typed.token.replace(/^\s*Bearer\s+/i, '').replace(/\s/g, '');
    try {
      if (!/^[!-~]+$/.test(pasted)) throw new Error('paste a token: three parts with dots between them');
      await call('GET', 'mgmt/v1/node', { headers: { Authorization: `Bearer ${pasted}` } });
    } catch (error) {
      fault = error.message;
      return redraw();
    }
    [typed.token, fault] = ['', undefined];
    token.set(pasted);
    forget();
    if (currentPath() === 'sign-in') go();
  }

  return (refusal) => h('div', { class: 'single stack' },
    heading('Sign in'),
    refusal && note(token.get() ? 'warn' : 'plain', 'The node says: ', sentence(refusal.message)),
    panel(null, h('form', { class: 'stack', onsubmit },
      field('token', 'Access token', typed, 'token', {
        type: 'password', error: fault,
        hint: ['From your identity provider, or from ', h('code', null, 'ddsd token'), '. It is kept until you close this tab.'],
      }),
      h('div', { class: 'actions' }, h('button', { class: 'primary' }, 'Sign in'))),
    h('p', { class: 'aside' }, 'To use a client certificate instead, import it into your browser and open this page again.')));
}
