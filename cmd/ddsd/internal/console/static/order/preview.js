// The path that the draft would get, asked for once the typing has paused.

import { h } from '../lib/dom.js';
import { sentence, shortURN, vlan } from '../lib/format.js';
import { redraw } from '../lib/live.js';
import * as resources from '../lib/resources.js';
import { facts, note } from '../lib/widgets.js';
import { map } from '../map/map.js';
import { pathInBrief } from '../views/service.js';

const typingPause = 350;

const routing = ({ endpoints, qos_metrics, scheduling }) => ({ endpoints, qos_metrics, scheduling });

/** Returns a function from a body to its preview: {data}, {error}, {hint} or, while it waits, {}. `before` is the body of a service being edited. */
export function previewer(before) {
  let asked, timer;
  let settled = false;
  return (body) => {
    if (body.endpoints.some((e) => !e.port_id)) return { hint: 'Choose the ports to see the path. Nothing is reserved until you order.' };
    const question = JSON.stringify(routing(body));
    if (before && question === JSON.stringify(routing(before))) return { hint: 'The service keeps its path.', kept: true };
    if (question !== asked) {
      [asked, settled] = [question, false];
      clearTimeout(timer);
      timer = setTimeout(() => {
        settled = true;
        redraw();
      }, typingPause);
    }
    return settled ? resources.preview(before ? asNew(routing(body), before) : routing(body)) : {};
  };
}

// A preview is of a new service, which could have neither the old one's VLANs nor a start in the past.
function asNew({ endpoints, qos_metrics, scheduling }, before) {
  const held = (e) => before.endpoints.some((old) => old.port_id === e.port_id && old.vlan === e.vlan);
  return {
    endpoints: endpoints.map((e) => (held(e) ? { ...e, vlan: 'any' } : e)),
    qos_metrics,
    scheduling: { ...scheduling, start_time: new Date(scheduling.start_time) > Date.now() ? scheduling.start_time : '' },
  };
}

/** `service` is the one being edited, if any. */
export function drawPreview({ data, error, hint, kept }, domains, service) {
  const lit = kept ? service.path : data && { domains: data.domains, links: data.current_path };
  return [
    map(domains, lit, { compact: true }),
    h('div', { id: 'preview', class: 'stack', role: 'status' },
      !data && !error && h('div', { class: 'muted' }, hint ?? 'Finding a path…'),
      error && note('bad', h('strong', null, 'No path. '), sentence(error.message.replace(/^endpoints\[(\d+)\][\w.]*/, (_, i) => `Endpoint ${Number(i) + 1}`))),
      data && found(data, service),
      service && (data || error) && h('div', { class: 'aside' }, 'This is an estimate: it cannot count on what the service already holds.')),
  ];
}

function found({ domains, delay, endpoints, qos_missed: missed, unprovisioned_domains: unprovisioned }, editing) {
  return [
    facts(
      ['Path', pathInBrief(domains, delay)],
      ['Through', domains.join(endpoints.length > 2 ? ', ' : ' → ')],
      ['Endpoints', !editing && endpoints.map((e) => h('div', null, `${shortURN(e.port_id)}, ${vlan(e.vlan)}`))],
    ),
    missed?.map((limit) => note('warn', h('strong', null, 'A limit would not be met: '), limit)),
    unprovisioned && note('warn', h('strong', null, 'It cannot be ordered. '), `No node provisions ${unprovisioned.join(', ')}.`),
  ];
}
