// The peers that the node follows, and how far each side is behind.

import { count, duration, sentence } from '../lib/format.js';
import * as resources from '../lib/resources.js';
import { aside, badge, empty, heading, loaded, panel, table, time } from '../lib/widgets.js';

const columns = {
  Peer: (peer) => [peer.url, aside(peer.nsa ?? 'It has not said who it is')],
  State: (peer) => [badge(peer.state), peer.pullOnly && aside('pull only')],
  'Lag in': ({ lag }) => (lag.inboundSeconds === undefined ? 'no news yet' : duration(lag.inboundSeconds)),
  'Lag out': ({ lag }) => {
    if (lag.outboundDocuments === undefined) return 'no subscription';
    return lag.outboundDocuments ? `${count(lag.outboundDocuments, 'document')}, ${duration(lag.outboundSeconds)}` : 'up to date';
  },
  Clock: ({ clockSkewSeconds: skew, lastContact }) => {
    if (!lastContact) return 'unknown';
    return Math.abs(skew) < 1 ? 'in step' : `${duration(Math.abs(skew))} ${skew > 0 ? 'ahead' : 'behind'}`;
  },
  'Last error': ({ lastError }) => (lastError ? [sentence(lastError.message), lastError.time && aside(time(lastError.time))] : 'none'),
};

export const peerList = () => () => [
  heading('Peers'),
  panel(null, loaded(resources.peers(), 'read', (peers) => (peers.length
    ? [table('peers', peers, columns), aside("Lag in is the time since the peer's last news. Lag out is what it has yet to be sent.")]
    : empty('This node has no peers. Add one with “ddsd peers add URL”.')))),
];
