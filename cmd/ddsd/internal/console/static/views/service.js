// One service: its path, each domain's progress, its history, and what can be done to it.

import { call } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { count, sentence, shortPort, shortURN, vlan } from '../lib/format.js';
import { redraw, refresh } from '../lib/live.js';
import { confirmed, toast } from '../lib/prompts.js';
import * as resources from '../lib/resources.js';
import { href } from '../lib/route.js';
import { aside, badge, button, empty, facts, fullTime, heading, linkButton, loaded, note, panel, simulated, toneOf } from '../lib/widgets.js';
import { map } from '../map/map.js';
import { history } from './history.js';
import { standingOf } from './services.js';

const verbs = {
  Enable: { method: 'PATCH', body: { state: 'enabled' } },
  Disable: { method: 'PATCH', body: { state: 'disabled' }, warning: 'Its circuits are removed and its traffic stops. Its VLANs stay reserved.' },
  Delete: { method: 'DELETE', warning: 'Its circuits are removed and its VLANs are freed. This cannot be undone.' },
};

export function serviceView(id) {
  let busy = false;
  let failure;

  async function act(verb, service) {
    const { method, body, warning } = verbs[verb];
    if (busy || (warning && !(await confirmed(`${verb} “${service.name}”?`, warning, verb)))) return;
    [busy, failure] = [true, undefined];
    redraw();
    try {
      await call(method, `l2vpn/1.0/${encodeURIComponent(id)}`, { body });
      toast(`${verb}d “${service.name}”.`);
      if (method === 'DELETE') document.querySelector('h1')?.focus(); // Its buttons are about to go.
    } catch (error) {
      failure = error;
    }
    busy = false;
    refresh();
    redraw();
  }

  function actions(service) {
    const action = (verb, props) => button(verb, () => act(verb, service), { 'aria-disabled': String(busy), ...props });
    return [
      linkButton('Edit', href('services', id, 'edit')),
      action(service.state === 'enabled' ? 'Disable' : 'Enable', { id: 'switch' }),
      action('Delete', { id: 'delete', class: 'danger' }),
    ];
  }

  return () => {
    const watched = resources.service(id);
    const service = watched.data;
    return [
      heading(service?.name ?? 'Service', {
        back: { href: href('services'), label: 'Services' },
        marks: h('span', { class: 'marks', role: 'status' }, service && [badge(standingOf(service)), simulated(service)]),
        actions: service && service.state !== 'archived' && actions(service),
      }),
      h('div', { role: 'alert' }, failure && note('bad', sentence(failure.message))),
      loaded(watched, 'user', details),
    ];
  };
}

function details(service) {
  return [
    service.reason && note(toneOf(standingOf(service)), sentence(service.reason)),
    service.staged && stagedNote(service.staged),
    service.missed?.map((missed) => note('warn', h('strong', null, 'A limit is not met: '), missed)),
    service.state !== 'archived' && panel(null, loaded(resources.domains(), 'read or user', (domains) => map(domains, service.path))),
    h('div', { class: 'columns' },
      h('div', { class: 'stack' }, panel('Progress in each domain', progress(service)), panel('Details', summary(service))),
      panel('History', loaded(resources.history(service.id), 'user', history))),
  ];
}

function stagedNote({ kind, until, endpoints }) {
  return note('plain', h('strong', null, `A ${kind} is staged. `), 'It lapses unless its GENI user provisions it by ', fullTime(until), '.',
    endpoints && ` The endpoints would be ${endpoints.map(endpoint).join('; ')}.`);
}

const endpoint = (e) => `${shortURN(e.port)}, ${vlan(e.vlan)}`;

function progress({ segments, circuitIds, simulated: isSimulated }) {
  if (!segments) return empty('No domain has a share in it now.');
  const step = ({ domain, driver, state }) => h('li', { key: domain, class: toneOf(state) },
    h('div', { class: 'spread' },
      h('span', null, h('a', { href: href('domains', domain) }, domain), ' ', driver && h('span', { class: 'aside' }, `driver ${driver}`)),
      badge(state)),
    circuitIds?.[domain] && aside(`Circuit ${circuitIds[domain].join(', ')}`));
  return [
    h('ol', { class: 'thread progress' }, segments.map(step)),
    isSimulated && note('plain', h('strong', null, 'Simulated. '), 'The sim driver books VLANs, but configures no equipment.'),
  ];
}

function summary(service) {
  const { path, qos = {} } = service;
  const limit = (asked, words) => asked && `${words(asked.value)}${asked.strict ? ', strictly' : ', if possible'}`;
  return facts(
    ['Description', service.description],
    ['Endpoints', service.endpoints.map((e) => h('div', null, endpoint(e)))],
    ['Path', path && [pathInBrief(path.domains, path.delayMs), path.ports && aside(hops(path.ports))]],
    ['Bandwidth', limit(qos.minBandwidthGbps, (n) => `At least ${n} Gbit/s`)],
    ['Delay', limit(qos.maxDelayMs, (n) => `At most ${n} ms`)],
    ['Domains', limit(qos.maxDomains, (n) => `At most ${n}`)],
    ['Starts', service.start && fullTime(service.start)],
    ['Ends', service.end && fullTime(service.end)],
    ['Notifies', service.emails?.join(', ')],
    ['Owner', service.owner],
    ['Home', service.home],
    ['Id', h('code', null, service.id)],
  );
}

export const pathInBrief = (domains, delay) => count(new Set(domains).size, 'domain') + (delay ? `, ${+delay.toFixed(1)} ms` : '');

const hops = (ports) => ports.map((p) => `${shortPort(p.port)}\u00a0(${p.vlan})`).join(' · ');
