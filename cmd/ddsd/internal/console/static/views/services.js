// The list of services.

import { h } from '../lib/dom.js';
import { sentence, shortURN, vlan } from '../lib/format.js';
import * as resources from '../lib/resources.js';
import { href, parameter, setParameter } from '../lib/route.js';
import { aside, badge, empty, heading, linkButton, loaded, panel, search, searchBox, simulated, table, time } from '../lib/widgets.js';

/** One word for a service. One that its owner switched off is not in trouble. */
export const standingOf = (service) => (service.state === 'enabled' ? service.status : service.state);

export const orderButton = (services) => services.data && linkButton('New service', href('services', 'new'), 'primary');

export function troubledFirst(services) {
  const fine = (service) => !['down', 'error'].includes(standingOf(service));
  return services.toSorted((a, b) => fine(a) - fine(b) || new Date(b.created) - new Date(a.created));
}

export const serviceColumns = {
  Name: (s) => h('a', { href: href('services', s.id) }, s.name),
  Status: (s) => [
    h('div', { class: 'marks' }, badge(standingOf(s)), simulated(s), s.staged && h('span', { class: 'tag' }, `${s.staged.kind} staged`)),
    s.state === 'enabled' && s.reason && aside(sentence(s.reason)),
  ],
  Endpoints: (s) => s.endpoints.map((e) => h('div', null, shortURN(e.port), ' ', h('span', { class: 'muted' }, vlan(e.vlan)))),
  Domains: ({ segments = [] }) => (segments.length ? `${segments.filter((share) => share.state === 'active').length} of ${segments.length} active` : 'none'),
  Owner: (s) => s.owner,
  Created: (s) => time(s.created),
};

export const serviceList = () => () => {
  const archived = parameter('archived') !== '';
  const services = resources.services(archived);
  const onchange = (event) => setParameter('archived', event.target.checked ? 'yes' : '');
  return [
    heading('Services', { actions: orderButton(services) }),
    panel(null,
      !services.error && h('div', { class: 'toolbar' },
        searchBox('Search by name, port, owner or status'),
        h('label', { class: 'check' }, h('input', { id: 'archived', type: 'checkbox', checked: archived, onchange }), 'Archived')),
      loaded(services, 'user', (all) => {
        const found = search(all, (s) => [s.name, s.id, s.owner, standingOf(s), ...s.endpoints.flatMap(Object.values)]);
        if (found.length) return table('services', troubledFirst(found), serviceColumns);
        return empty(all.length ? 'No service matches.' : archived ? 'No service is archived.' : 'No services yet.');
      })),
  ];
};
