// The form's endpoints: for each, a domain, one of its ports, and a VLAN that is free there.

import { h } from '../lib/dom.js';
import { field } from '../lib/fields.js';
import { shortPort, shortURN, vlanRanges } from '../lib/format.js';
import { redraw } from '../lib/live.js';
import * as resources from '../lib/resources.js';
import { button } from '../lib/widgets.js';
import { stateOf } from '../map/graph.js';
import { newEndpoint } from './draft.js';

/** `changed` is told when rows come or go. */
export function endpointFields(endpoints, domains, errors, changed) {
  const edit = (change, focus) => () => {
    change();
    changed();
    redraw();
    queueMicrotask(() => document.getElementById(focus).focus());
  };
  const row = (endpoint, i) => h('fieldset', { key: endpoint.key },
    h('legend', { class: 'spread' }, `Endpoint ${i + 1}`,
      endpoints.length > 2 && button('Remove', edit(() => endpoints.splice(i, 1), 'add-endpoint'), { class: 'quiet', 'aria-label': `Remove endpoint ${i + 1}` })),
    h('div', { class: 'row' }, pickers(endpoint, i, domains, errors)));
  return h('div', { class: 'stack' },
    endpoints.map(row),
    h('div', null, button('Add an endpoint', edit(() => endpoints.push(newEndpoint()), `domain-${endpoints.length}`), { id: 'add-endpoint' })));
}

function pickers(endpoint, i, domains, errors) {
  // A service names only its ports.
  if (endpoint.port && !endpoint.domain) endpoint.domain = resources.port(endpoint.port).data?.domain ?? '';
  const watched = endpoint.domain && resources.ports(endpoint.domain);
  const ports = (watched.data ?? []).filter((port) => port.endpoint).sort((a, b) => a.id.localeCompare(b.id, 'en', { numeric: true }));
  const chosen = ports.find((port) => port.id === endpoint.port);
  const prompt = !watched ? '' : !watched.data ? 'Loading…' : ports.length ? 'Choose…' : 'It has no user ports';
  return [
    field(`domain-${i}`, 'Domain', endpoint, 'domain', {
      options: choices('Choose…', domains.map(({ id }) => [id, id]), endpoint.domain),
      changed: () => (endpoint.port = ''),
      error: errors[`domain-${i}`],
    }),
    field(`port-${i}`, 'Port', endpoint, 'port', { options: choices(prompt, ports.map(portChoice), endpoint.port), error: errors[`port-${i}`] }),
    field(`vlan-${i}`, 'VLAN', endpoint, 'vlan', {
      placeholder: 'any', suggestions: vlanChoices(chosen), hint: chosen && `Free: ${vlanRanges(chosen.freeVlans, 4)}`, error: errors[`vlan-${i}`],
    }),
  ];
}

// choices keeps the chosen value, even if it has just left the topology.
function choices(prompt, pairs, chosen) {
  const gone = chosen && !pairs.some(([value]) => value === chosen);
  return [['', prompt], ...(gone ? [[chosen, shortURN(chosen)]] : []), ...pairs];
}

function portChoice(port) {
  const state = stateOf(port);
  return [port.id, [shortPort(port.id), port.speedGbps && `${port.speedGbps}G`, state !== 'up' && state].filter(Boolean).join(' · ')];
}

// vlanChoices offers the first few tags of each free range.
function vlanChoices(port) {
  const firstFew = ({ first, last }) => Array.from({ length: Math.min(last - first + 1, 5) }, (_, n) => [String(first + n), 'free']);
  return [
    ['any', 'the node picks a free tag'],
    ...(port?.freeVlans.slice(0, 10).flatMap(firstFew) ?? []),
    ...(port?.untaggedFree ? [['untagged', 'frames with no tag'], ['all', 'every frame']] : []),
  ];
}
