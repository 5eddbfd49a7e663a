// The form that orders a service, or edits one.

import { call } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { checkbox, field } from '../lib/fields.js';
import { sentence } from '../lib/format.js';
import { redraw, refresh } from '../lib/live.js';
import { toast } from '../lib/prompts.js';
import * as resources from '../lib/resources.js';
import { currentPath, go, href } from '../lib/route.js';
import { aside, heading, linkButton, loaded, note, panel } from '../lib/widgets.js';
import { bodyOf, changes, draftOf, errorAtField, limits, omissions } from './draft.js';
import { endpointFields } from './endpoints.js';
import { drawPreview, previewer } from './preview.js';
import { orderer } from './submit.js';

export function newService() {
  const draw = form(undefined, orderer());
  return () => [heading('New service', { back: { href: href('services'), label: 'Services' } }), draw()];
}

export function editService(id) {
  const save = async (patch) => {
    if (Object.keys(patch).length) await call('PATCH', `l2vpn/1.0/${encodeURIComponent(id)}`, { body: patch });
    return id;
  };
  // The form starts from the service as it is first seen, and later news leaves it alone.
  let draw;
  return () => {
    const watched = resources.service(id);
    draw ??= watched.data && form(watched.data, save);
    return [
      heading('Edit service', { back: { href: href('services', id), label: watched.data?.name ?? 'Service' } }),
      draw ? draw() : loaded(watched, 'user'),
    ];
  };
}

/** `send` takes a whole body, or for a `service` the changes, and resolves to the id. */
function form(service, send) {
  const draft = draftOf(service);
  const before = service && bodyOf(draft);
  const previewOf = previewer(before);
  const state = { errors: {}, failure: undefined, busy: false };

  async function onsubmit(event) {
    event.preventDefault();
    if (state.busy) return;
    Object.assign(state, { errors: { ...omissions(draft), ...halfTyped(event.target) }, failure: undefined });
    if (Object.keys(state.errors).length === 0) await submit();
    redraw();
    queueMicrotask(showFirstError);
  }

  async function submit() {
    const origin = currentPath();
    state.busy = true;
    redraw();
    try {
      const id = await send(before ? changes(before, bodyOf(draft)) : bodyOf(draft));
      toast(`${service ? 'Saved' : 'Ordered'} “${draft.name}”.`);
      refresh();
      if (currentPath() === origin) go('services', id);
    } catch (error) {
      const errors = errorAtField(error);
      Object.assign(state, { errors, failure: Object.keys(errors).length ? undefined : error, busy: false });
    }
  }

  function oninput(event) {
    delete state.errors[event.target.id];
    redraw();
  }

  return () => loaded(resources.domains(), 'read or user', (domains) => {
    const preview = previewOf(bodyOf(draft));
    const errors = { ...(!service && preview.error && errorAtField(preview.error)), ...state.errors };
    return h('form', { class: 'columns', novalidate: true, onsubmit, oninput },
      h('div', { class: 'stack' },
        panel(null, h('div', { class: 'row' },
          field('name', 'Name', draft, 'name', { required: true, error: errors.name }),
          field('description', 'Description', draft, 'description', { placeholder: 'optional', error: errors.description }))),
        panel('Endpoints', endpointFields(draft.endpoints, domains, errors, () => (state.errors = {})),
          h('p', { class: 'aside' }, 'A VLAN is a tag, a range such as 50:55, any, untagged or all. Three or more endpoints make a multipoint service.')),
        optionalFields(draft, errors, service)),
      h('div', { class: 'stack sticky' },
        // The buttons come first, so that an answer that arrives cannot move them from under the pointer.
        h('div', { class: 'actions' },
          h('button', { id: 'submit', class: 'primary', 'aria-disabled': String(state.busy) }, service ? 'Save changes' : 'Order service'),
          linkButton('Cancel', service ? href('services', service.id) : href('services'))),
        h('div', { id: 'failure', role: 'alert' }, state.failure && note('bad', sentence(state.failure.message))),
        panel('Path preview', drawPreview(preview, domains, service))));
  });
}

function optionalFields(draft, errors, service) {
  const section = (id, title, inUse, ...content) => h('details', { id, class: 'panel', open: Boolean(inUse) },
    h('summary', null, title), h('div', { class: 'stack' }, content));
  const limit = ([name, { label, placeholder }]) => h('div', null,
    field(name, label, draft.qos[name], 'value', { inputmode: 'numeric', placeholder, error: errors[name] }),
    checkbox(`${name}-strict`, 'Strict', draft.qos[name], 'strict', { 'aria-label': `Strict: ${label}` }));
  const moment = (name, label, hint) => field(name, label, draft, name, { type: 'datetime-local', hint, error: errors[name] });
  return [
    section('quality', 'Quality of service', service?.qos,
      h('div', { class: 'row' }, Object.entries(limits).map(limit)),
      aside('A strict limit is met, or the order is refused. Any other is met if possible.')),
    section('schedule', 'Schedule', service?.start ?? service?.end,
      h('div', { class: 'row' }, moment('start', 'Start, in UTC', 'Empty starts it now.'), moment('end', 'End, in UTC', 'Empty keeps it until it is deleted.'))),
    section('notifications', 'Notifications', service?.emails,
      field('emails', 'E-mail addresses', draft, 'emails', { inputmode: 'email', hint: 'Up to 10, with commas between them.', error: errors.emails })),
  ];
}

// A time that is half typed reads as empty, which would mean now, or never.
function halfTyped(element) {
  const inputs = [...element.elements].filter((input) => input.validity.badInput);
  return Object.fromEntries(inputs.map((input) => [input.id, 'give both the date and the time']));
}

function showFirstError() {
  const invalid = document.querySelector('[aria-invalid=true]');
  invalid?.closest('details')?.setAttribute('open', '');
  invalid?.focus();
}
