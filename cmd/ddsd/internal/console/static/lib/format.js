// Values as people read them. Times are in UTC, as in the APIs and the log.

export const count = (n, noun) => `${n} ${noun}${n === 1 ? '' : 's'}`;

export const utc = (time) => `${new Date(time).toISOString().replace('T', ' ').slice(0, -5)} UTC`;

export function duration(seconds) {
  for (const [unit, length] of [['years', 31_557_600], ['days', 86_400], ['h', 3600], ['min', 60]]) {
    if (seconds >= 2 * length) return `${Math.round(seconds / length)} ${unit}`;
  }
  return `${Math.round(seconds)} s`;
}

export function relative(time) {
  const seconds = (new Date(time) - Date.now()) / 1000;
  if (Math.abs(seconds) < 2) return 'just now';
  return seconds > 0 ? `in ${duration(seconds)}` : `${duration(-seconds)} ago`;
}

export const shortURN = (urn) => urn.replace(/^urn:(sdx:(port|node|link|topology)|ogf:network):/, '');

/** Names a port within its domain. */
export function shortPort(urn) {
  return urn.replace(/^urn:sdx:port:[^:]*:|^urn:ogf:network:[^:]*:\d+:+(topology:)?/, '') || urn;
}

export function vlanRanges(ranges, most = 6) {
  const shown = ranges.slice(0, most).map(({ first, last }) => (first === last ? first : `${first}–${last}`));
  return (shown.join(', ') || 'none') + (ranges.length > most ? ', …' : '');
}

export const vlan = (spec) => (/^\d/.test(spec) ? `VLAN ${spec}` : spec);

/** Turns a message of the node's into a sentence. A name that starts it keeps its case. */
export function sentence(message) {
  const text = message.replace(/^[a-z]+(?= )/, (word) => word[0].toUpperCase() + word.slice(1));
  return /[.!?]$/.test(text) ? text : `${text}.`;
}
