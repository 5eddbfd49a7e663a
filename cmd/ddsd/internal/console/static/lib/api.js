// Calls to the node. The browser adds a client certificate by itself; a token is ours to add.

const root = new URL('..', document.baseURI);
const patience = 30_000;

/** A Refusal has status 0 if the node did not answer. */
export class Refusal extends Error {
  constructor(status, message, retryAfter = 0) {
    super(message);
    Object.assign(this, { status, retryAfter });
  }

  /** A passing fault says nothing about what was asked for. */
  get passing() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

// A token lasts as long as its tab.
export const token = {
  get: () => sessionStorage.getItem('token'),
  set: (value) => (value ? sessionStorage.setItem('token', value) : sessionStorage.removeItem('token')),
};

let sent = 0;

export const requestsSent = () => sent;

async function send(method, path, { body, headers, timeout = patience } = {}) {
  sent++;
  let response, text;
  try {
    response = await fetch(new URL(path, root), {
      method,
      body: body && JSON.stringify(body),
      cache: 'no-store',
      signal: AbortSignal.timeout(timeout),
      headers: {
        Accept: 'application/json',
        ...(path.startsWith('mgmt/') && { Version: '1.0.0' }),
        ...(body && { 'Content-Type': 'application/json' }),
        ...(token.get() && { Authorization: `Bearer ${token.get()}` }),
        ...headers,
      },
    });
    text = await response.text();
  } catch {
    throw new Refusal(0, 'the node did not answer');
  }
  const data = parse(text);
  if (response.ok && (data !== undefined || text === '')) return { data, headers: response.headers };
  const message = data?.detail ?? data?.description ?? `the answer was not the node's own (HTTP ${response.status})`;
  throw new Refusal(response.ok ? 502 : response.status, message, Number(response.headers.get('Retry-After')) || 0);
}

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export const call = async (method, path, options) => (await send(method, path, options)).data;

/** Reads every page of a list of the management API. */
export async function list(path) {
  const items = [];
  for (let page = path; page; ) {
    const { data, headers } = await send('GET', page);
    items.push(...data);
    // Only the query is taken: the node may know itself by another name than we do.
    const next = /<[^>?]*(\?[^>]*)>; *rel="next"/.exec(headers.get('Link') ?? '');
    page = next && path.split('?')[0] + next[1];
  }
  return items;
}
