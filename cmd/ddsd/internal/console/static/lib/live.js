// Keeps what is on the page fresh. A view calls watch() as it is drawn; whatever the
// last drawing watched is fetched again in rounds, one request at a time.

import { Refusal, requestsSent } from './api.js';

const leastPause = 2000;
const pausePerRequest = 500;
const forgetAfter = 30_000;

let entries = new Map();
let watched = new Set();
let draw, timer;
let drawingDue = false;
let fetching = false;

/** `fault` is why the page may be out of date, and `heard` when it last was not. */
export const connection = { fault: null, heard: null };

export function start(drawPage) {
  draw = drawPage;
  document.addEventListener('visibilitychange', refresh);
  redraw();
}

/** Returns {data} or {error}, or neither before the first answer. `once` is for what never changes. */
export function watch(key, load, { once = false } = {}) {
  let entry = entries.get(key);
  if (!entry) entries.set(key, (entry = { load, once, due: true }));
  entry.used = Date.now();
  watched.add(entry);
  return entry;
}

/** Draws the page again, once, when the present event has been handled. */
export function redraw() {
  if (drawingDue) return;
  drawingDue = true;
  queueMicrotask(() => {
    drawingDue = false;
    watched = new Set();
    draw();
    if (connection.fault?.status !== 429) fetchDue();
  });
}

/** Starts a round now. */
export function refresh() {
  for (const [key, entry] of entries) {
    if (!watched.has(entry) && Date.now() - entry.used > forgetAfter) entries.delete(key);
    entry.due = !(entry.once && entry.data);
  }
  if (!document.hidden) fetchDue();
}

/** Drops everything that was fetched, for a change of identity. */
export function forget() {
  entries = new Map();
  redraw();
}

const nextDue = () => [...watched].find((entry) => entry.due);

async function fetchDue() {
  if (fetching || !nextDue()) return;
  fetching = true;
  clearTimeout(timer);
  const [began, sentBefore] = [performance.now(), requestsSent()];
  for (let entry; (entry = nextDue()); ) {
    await fetchEntry(entry);
    redraw();
    await null; // The drawing may watch more.
  }
  // A long list or a slow node is asked less often.
  const pause = Math.max(leastPause, (requestsSent() - sentBefore) * pausePerRequest, 2 * (performance.now() - began));
  timer = setTimeout(refresh, connection.fault?.status === 0 ? leastPause : pause);
  fetching = false;
}

async function fetchEntry(entry) {
  entry.due = false;
  try {
    Object.assign(entry, { data: await entry.load(), error: undefined });
  } catch (error) {
    if (error instanceof Refusal && error.passing) return setBack(entry, error);
    Object.assign(entry, { data: undefined, error });
  }
  Object.assign(connection, { fault: null, heard: new Date() });
}

// setBack leaves what is known on the page.
async function setBack(entry, fault) {
  connection.fault = fault;
  if (fault.status === 429) {
    entry.due = true;
    await new Promise((resume) => setTimeout(resume, Math.max(fault.retryAfter, 1) * 1000));
    return;
  }
  if (!entry.data) entry.error = fault;
  if (fault.status === 0) for (const other of watched) other.due = false;
}
