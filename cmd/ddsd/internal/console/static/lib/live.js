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
    fetchDue();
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

const sleep = (seconds) => new Promise((resume) => setTimeout(resume, seconds * 1000));

const nextDue = () => [...watched].find((entry) => entry.due);

async function fetchDue() {
  if (fetching || !nextDue()) return;
  fetching = true;
  clearTimeout(timer);
  const [began, sentBefore] = [performance.now(), requestsSent()];
  for (let entry; (entry = nextDue()); ) {
    await fetchEntry(entry);
    redraw();
    // Even with no wait, this lets the page be drawn, which may watch more.
    await (entry.fault?.status === 429 && sleep(Math.max(entry.fault.retryAfter, 1)));
  }
  // A long list or a slow node is asked less often.
  const pause = Math.max(leastPause, (requestsSent() - sentBefore) * pausePerRequest, 2 * (performance.now() - began));
  timer = setTimeout(refresh, connection.fault?.status === 0 ? leastPause : pause);
  fetching = false;
}

async function fetchEntry(entry) {
  entry.due = false;
  try {
    Object.assign(entry, { data: await entry.load(), error: undefined, fault: undefined });
  } catch (error) {
    if (error instanceof Refusal && error.passing) setBack(entry, error);
    else Object.assign(entry, { data: undefined, error, fault: undefined });
  }
  connection.fault = entry.fault ?? [...watched].find((other) => other.fault)?.fault;
  if (!connection.fault) connection.heard = new Date();
}

// setBack leaves what is known on the page.
function setBack(entry, fault) {
  entry.fault = fault;
  if (fault.status === 429) entry.due = true;
  else if (!entry.data) entry.error = fault;
  if (fault.status === 0) for (const other of watched) other.due = false;
}
