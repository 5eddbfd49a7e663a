// The inter-domain links, out of each domain's own list.

/** One word for how a link or a port stands. */
export function stateOf({ status, state, oneSided, usable }) {
  if (oneSided) return 'one-sided';
  if (state === 'maintenance' || state === 'disabled') return state;
  if (status === 'down' || status === 'error') return status;
  return usable === false ? 'unusable' : 'up';
}

/** Returns each link once, in order of id, seen from the domain whose name comes first. */
export function linksOf(domains) {
  const known = new Set(domains.map((domain) => domain.id));
  return domains
    .flatMap((domain) => (domain.interDomainLinks ?? []).map((link) => ({ ...link, domain: domain.id })))
    .filter((link) => link.domain < link.farDomain && known.has(link.farDomain))
    .sort((a, b) => (a.id < b.id ? -1 : 1));
}
