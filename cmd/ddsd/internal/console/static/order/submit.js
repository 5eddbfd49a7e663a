// Sends an order so that trying again can never make two services.

import { call } from '../lib/api.js';

// The node remembers these refusals under the key, so another try needs a new one.
const remembered = ({ status, message }) => [402, 409, 410, 412, 422].includes(status) || message.startsWith('it could not be held');

const newKey = () => Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');

/** Returns a function that orders a body, and resolves to the service's id. */
export function orderer() {
  let key = newKey();
  return async (body) => {
    try {
      return (await call('POST', 'l2vpn/1.0', { body, headers: { 'Idempotency-Key': key } })).service_id;
    } catch (error) {
      const spent = error.message.startsWith('Idempotency-Key');
      if (spent || remembered(error)) key = newKey();
      if (spent) error.message = 'an earlier try, with other values, did reach the node. Look under Services before you order again';
      if (error.status === 0) error.message += '. It is safe to try again: the service will not be made twice';
      throw error;
    }
  };
}
