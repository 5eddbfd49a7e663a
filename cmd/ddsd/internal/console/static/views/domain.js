// One domain: its place on the map, its links, and its ports with their free VLANs.

import { h } from '../lib/dom.js';
import { sentence, shortPort, vlanRanges } from '../lib/format.js';
import * as resources from '../lib/resources.js';
import { href } from '../lib/route.js';
import { aside, badge, empty, facts, heading, loaded, note, panel, search, searchBox, simulated, table } from '../lib/widgets.js';
import { stateOf } from '../map/graph.js';
import { map } from '../map/map.js';
import { linkTable } from './overview.js';

const reachabilities = {
  local: "It is this node's own",
  answering: "It has answered this node's orders",
  silent: 'It has left an order unanswered',
  untried: 'This node has ordered nothing from it',
  contested: 'Several nodes claim it',
  unprovisioned: 'No node provisions it, so it carries no service',
};

export const domainView = (id) => () => {
  const domains = resources.domains();
  const domain = domains.data?.find((candidate) => candidate.id === id);
  return [
    heading(id, { back: { href: href(), label: 'Map' }, marks: domain && [badge(domain.reachability), simulated(domain)] }),
    loaded(domains, 'read or user', (all) => (domain ? details(domain, all) : note('bad', 'This node knows no such domain.'))),
  ];
};

function details(domain, all) {
  const links = (domain.interDomainLinks ?? []).map((link) => ({ ...link, domain: domain.id }));
  return [
    panel(null, map(all, { domains: [domain.id] })),
    h('div', { class: 'columns' },
      panel('Details', facts(
        ['Name', domain.title],
        ['Topology', domain.topologyId && `${domain.topologyId} (${domain.format.toUpperCase()})`],
        ['Node', domain.node],
        ['Driver', domain.driver],
        ['Standing', reachabilities[domain.reachability]],
        ['Multipoint', domain.multipoint ? 'Offered' : 'Not offered'],
      ), domain.problems?.map((problem) => note('warn', sentence(problem)))),
      panel('Links to other domains', links.length ? linkTable(links) : empty('None.'))),
    panel('Ports', h('div', { class: 'toolbar' }, searchBox('Search ports')), loaded(resources.ports(domain.id), 'read or user', portTable)),
  ];
}

function portTable(ports) {
  const found = search(ports, (port) => [port.id, port.name]).sort((a, b) => a.id.localeCompare(b.id, 'en', { numeric: true }));
  return found.length === 0 ? empty('No ports.') : table('ports', found, {
    Port: (port) => [shortPort(port.id), aside(port.id)],
    State: (port) => badge(stateOf(port)),
    Speed: (port) => (port.speedGbps ? `${port.speedGbps} Gbit/s` : 'unknown'),
    Use: (port) => (port.link ? `link to ${port.link.interDomain ? port.link.farDomain : shortPort(port.link.farPort)}` : port.endpoint ? 'endpoint' : 'none'),
    'Free VLANs': (port) => vlanRanges(port.freeVlans),
  });
}
