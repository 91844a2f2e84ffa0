"use strict";

// The coordinator draws the page. This script fetches it again and patches the
// differences in, so that scrolling, selections and tooltips survive a refresh.

const REFRESH_MS = 500;
const RETRY_MS = 2000;
const TIMEOUT_MS = 5000;

const main = document.querySelector("main");
const offline = document.getElementById("offline");
let lastAnswer = new Date();

function patch(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (shown.nodeName !== fresh.nodeName) {
    shown.replaceWith(fresh);
    return;
  }
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    shown.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of shown.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const before = [...shown.childNodes];
  const after = [...fresh.childNodes];
  after.forEach((child, i) => (i < before.length ? patch(before[i], child) : shown.append(child)));
  before.slice(after.length).forEach((child) => child.remove());
}

function showOffline() {
  const time = lastAnswer.toLocaleTimeString();
  const words = main.dataset.phase === "finished"
    ? "The run is over and the coordinator is no longer answering. This is its final state."
    : `The coordinator is not answering. This is the last picture, from ${time}. ` +
      "The run may have ended, or the agents may be carrying on without it. Still trying.";
  if (offline.textContent !== words) offline.textContent = words;
  offline.hidden = false;
}

async function refresh() {
  const response = await fetch(location.pathname, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.querySelector("main[data-phase]");
  if (!fresh) throw new Error("another program is answering at this address");
  document.title = page.title;
  patch(main, fresh);
  lastAnswer = new Date();
  offline.hidden = true;
}

async function poll() {
  const started = performance.now();
  try {
    await refresh();
  } catch {
    showOffline();
    setTimeout(poll, RETRY_MS);
    return;
  }
  // A large cluster or a busy machine is asked less often, to leave the processor to the agents.
  const pause = Math.min(TIMEOUT_MS, 4 * (performance.now() - started));
  setTimeout(poll, Math.max(document.hidden ? RETRY_MS : REFRESH_MS, pause));
}

setTimeout(poll, REFRESH_MS);
