// A draft is what the form holds, as typed. This turns services into drafts, drafts into
// bodies for the L2VPN API, and the API's refusals into errors at a field.

/** The QoS limits, by their names in the L2VPN API. `shown` is the management API's name. */
export const limits = {
  min_bw: { shown: 'minBandwidthGbps', label: 'Bandwidth, Gbit/s', placeholder: 'at least' },
  max_delay: { shown: 'maxDelayMs', label: 'Delay, ms', placeholder: 'at most' },
  max_number_oxps: { shown: 'maxDomains', label: 'Domains', placeholder: 'at most' },
};

let endpointsMade = 0;

export const newEndpoint = (known) => ({ key: ++endpointsMade, domain: '', port: '', vlan: '', ...known });

// A datetime-local field has no zone. Ours are in UTC.
const toField = (time) => (time ? new Date(time).toISOString().slice(0, 19).replace(/:00$/, '') : '');
const fromField = (text) => text && `${text}Z`;

/** With no service it returns an empty draft. */
export function draftOf(service = {}) {
  const limit = (asked) => ({ value: String(asked?.value ?? ''), strict: asked?.strict ?? false });
  return {
    name: service.name ?? '',
    description: service.description ?? '',
    endpoints: (service.endpoints ?? [{}, {}]).map(newEndpoint),
    qos: Object.fromEntries(Object.entries(limits).map(([name, { shown }]) => [name, limit(service.qos?.[shown])])),
    start: toField(service.start),
    end: toField(service.end),
    emails: service.emails?.join(', ') ?? '',
  };
}

// What is not a number is sent as typed, for the node to refuse by name.
const number = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);

const vlanOf = (text) => text.trim().toLowerCase().replace(/^(\d+) *[-–:] *(\d+)$/, '$1:$2') || 'any';

export function bodyOf(draft) {
  const asked = Object.entries(draft.qos).filter(([, { value }]) => value.trim() !== '');
  return {
    name: draft.name,
    description: draft.description,
    endpoints: draft.endpoints.map(({ port, vlan }) => ({ port_id: port, vlan: vlanOf(vlan) })),
    qos_metrics: Object.fromEntries(asked.map(([name, { value, strict }]) => [name, { value: number(value), strict }])),
    scheduling: { start_time: fromField(draft.start), end_time: fromField(draft.end) },
    notifications: draft.emails.split(/[\s,;]+/).filter(Boolean).map((email) => ({ email })),
  };
}

const differing = (before, after) => Object.fromEntries(Object.entries(after).filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name])));

/** A PATCH of only what the user changed, so that it undoes no one else's edit. */
export function changes(before, after) {
  const patch = differing(before, after);
  if (patch.scheduling) patch.scheduling = differing(before.scheduling, after.scheduling);
  return patch;
}

/** Errors for what is yet to be filled in, by the field's id. The node checks the rest. */
export function omissions(draft) {
  const errors = draft.name.trim() ? {} : { name: 'give the service a name' };
  draft.endpoints.forEach(({ domain, port }, i) => {
    if (!port) Object.assign(errors, domain ? { [`port-${i}`]: 'choose a port' } : { [`domain-${i}`]: 'choose a domain' });
  });
  return errors;
}

/** The node starts a refusal with the attribute at fault. This returns {id of its field: the rest}, or {}. */
export function errorAtField({ message, status }) {
  const [, attribute, index, member, text] = /^(\w+)(?:\[(\d+)\])?(?:\.(\w+))?[\w.]*: (.*)$/s.exec(message) ?? [];
  const id = {
    name: 'name',
    description: 'description',
    notifications: 'emails',
    scheduling: member?.replace('_time', ''),
    qos_metrics: member,
    endpoints: index && `${member === 'vlan' || status === 409 ? 'vlan' : 'port'}-${index}`,
  }[attribute];
  return id ? { [id]: text.replace(/endpoints\[(\d+)\]/g, (_, i) => `endpoint ${Number(i) + 1}`) } : {};
}
