// All that the page shows is in its address, so that any view can be shared, and the back button works.

import { encode } from "./api.js";
import { el, plainClick } from "./dom.js";

const TEXTS = ["q", "view", "method", "min_score", "sort", "reverse", "limit", "offset", "recording", "t"];
const LISTS = ["where", "heard", "include", "exclude", "by", "list"];

export function current() {
  const address = new URLSearchParams(location.search);
  return {
    ...Object.fromEntries(TEXTS.map((key) => [key, address.get(key) ?? ""])),
    transcript: address.get("transcript"),
    ...Object.fromEntries(LISTS.map((key) => [key, address.getAll(key)])),
  };
}

/** The API's parameters for which hits there are, in whatever order: those of the query, or else of the watch-list. */
export function searchOf({ q, list, method, min_score, where, heard, include, exclude }) {
  return { q: q ? [q] : list, method, min_score, where, heard, include, exclude };
}

export const momentOf = (hit) => ({
  recording: hit.recording,
  t: hit.start.toFixed(2),
  transcript: Object.keys(hit.transcripts ?? {}).length > 1 || hit.transcript ? hit.transcript : null,
});

/** Other hits start from their first page, and another query forgets what was chosen of the last one's spellings. */
export function addressOf(changes) {
  const state = current();
  const isNew = ("q" in changes && changes.q !== state.q) || "list" in changes;
  const next = { ...state, ...(isNew && { heard: [], include: [], exclude: [] }), ...changes };
  const listed = (one) => encode({ ...searchOf(one), view: one.view, sort: one.sort, reverse: one.reverse });
  const address = new URL(location.pathname, location.href);
  address.search = encode({ ...next, ...(listed(next) !== listed(state) && { limit: "", offset: "" }) });
  return address.href;
}

export function go(changes, { replace = false } = {}) {
  const address = addressOf(changes);
  history[replace || address === location.href ? "replaceState" : "pushState"](null, "", address);
  dispatchEvent(new Event("statechange"));
}

/** Draw the same view again, since what it shows has changed on the server. */
export const refresh = () => dispatchEvent(new Event("refresh"));

/** Narrow the search by some filters, which take the place of any on their key. */
export function narrowed(filters) {
  const keyOf = (filter) => filter.split(/[<>=!]/)[0].trim().toLowerCase();
  return { where: [...current().where.filter((filter) => keyOf(filter) !== keyOf(filters[0])), ...filters] };
}

/**
 * A real link to another state, which a plain click follows without loading the page again.
 * Changes that build on the state are given as a function, since the state may move on before the link is drawn again.
 */
export function link(name, changes, attributes, ...children) {
  const changesNow = typeof changes === "function" ? changes : () => changes;
  const onclick = (event) => {
    if (!plainClick(event)) return;
    event.preventDefault();
    go(changesNow());
  };
  return el(name, { href: addressOf(changesNow()), onclick, ...attributes }, children);
}
