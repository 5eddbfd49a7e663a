// What the views read. docs/management.md describes the shapes.

import { call, list } from './api.js';
import { watch } from './live.js';

const part = encodeURIComponent;
const item = (path, options) => watch(path, () => call('GET', `mgmt/v1/${path}`, options));
const items = (path) => watch(path, () => list(`mgmt/v1/${path}`));
const quoted = (text) => part(`'${text.replaceAll("'", "''")}'`);

// The node is asked first in every round, so its short timeout is what notices a hang.
export const node = () => item('node', { timeout: 8000 });
export const domains = () => items('domains?all_fields');
export const ports = (domain) => items(`ports?filter=(eq,domain,${quoted(domain)})`);
export const port = (id) => item(`ports/${part(id)}`);
export const services = (archived) => items(`services?filter=(${archived ? 'eq' : 'neq'},state,archived)&fields=path,segments`);
export const service = (id) => item(`services/${part(id)}`);
export const history = (id) => items(`services/${part(id)}/history`);
export const peers = () => items('peers');
export const documents = () => items('documents');
export const documentAbout = (id) => item(`documents/${part(id)}`);
export const preview = (body) => watch(`paths ${JSON.stringify(body)}`, () => call('POST', 'paths', { body }));

/** Fetches a document from the DDS API by a query, since a browser would tidy an id such as ".." out of a path. */
export async function fetchDocument({ nsa, type, documentId }) {
  const found = await call('GET', `documents?nsa=${part(nsa)}&type=${part(type)}&id=${part(documentId)}`);
  return found.document?.[0];
}
