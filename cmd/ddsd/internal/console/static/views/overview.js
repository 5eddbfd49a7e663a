// The first view: the federation in figures, on a map, and link by link.

import { h } from '../lib/dom.js';
import { shortPort } from '../lib/format.js';
import { redraw } from '../lib/live.js';
import * as resources from '../lib/resources.js';
import { href } from '../lib/route.js';
import { aside, badge, empty, heading, loaded, panel, table } from '../lib/widgets.js';
import { linksOf, stateOf } from '../map/graph.js';
import { map } from '../map/map.js';
import { orderButton, serviceColumns, troubledFirst } from './services.js';

export function overview() {
  // The id of the service or link whose row is pointed at, or has the focus.
  let pointed;
  const point = (id) => () => {
    pointed = id;
    redraw();
  };
  const lighting = ({ id }) => ({ onmouseenter: point(id), onmouseleave: point(), onfocusin: point(id), onfocusout: point() });

  return () => {
    const [domains, services] = [resources.domains(), resources.services(false)];
    const links = linksOf(domains.data ?? []);
    const link = links.find(({ id }) => id === pointed);
    const lit = link ? { links: [link.id], domains: [link.domain, link.farDomain] } : services.data?.find(({ id }) => id === pointed)?.path;
    const { Name, Status } = serviceColumns;
    return [
      heading('Map', { actions: orderButton(services) }),
      figures(resources.node().data, domains.data ?? [], links),
      panel(null, loaded(domains, 'read or user', (all) => map(all, lit))),
      h('div', { class: 'columns uneven' },
        panel('Services', loaded(services, 'user', (all) => (all.length
          ? [table('services', troubledFirst(all), { Name, Status }, lighting), aside('Point at a service to light up its path.')]
          : empty('No services yet.')))),
        panel('Links between domains', links.length ? linkTable(links, lighting) : empty('None.'))),
    ];
  };
}

function figures({ counts, problems }, domains, links) {
  const linksOut = links.filter((link) => stateOf(link) !== 'up').length;
  const servicesOut = counts.services - (counts.servicesByStatus.up ?? 0);
  const figure = (label, value, detail, troubled, to) => h(to ? 'a' : 'div', { class: `panel ${troubled ? 'bad' : 'plain'}`, href: to },
    label, h('strong', null, value), aside(detail));
  const health = (total, out) => (out ? `${out} not up` : total ? 'all up' : 'none yet');
  return h('div', { class: 'figures' },
    figure('Domains', counts.domains, `${domains.filter((domain) => domain.node).length} with a node`),
    figure('Links', links.length, health(links.length, linksOut), linksOut),
    figure('Services', counts.services, health(counts.services, servicesOut), servicesOut, href('services')),
    figure('Problems', problems.length, problems.length ? 'to put right' : 'none known', problems.length, href('problems')));
}

export function linkTable(links, rowProps) {
  const end = (domain, port) => [h('a', { href: href('domains', domain) }, domain), aside(shortPort(port))];
  const upLast = links.toSorted((a, b) => (stateOf(a) === 'up') - (stateOf(b) === 'up'));
  return table('links', upLast, {
    From: (link) => end(link.domain, link.port),
    To: (link) => end(link.farDomain, link.farPort),
    State: (link) => badge(stateOf(link)),
  }, rowProps);
}
