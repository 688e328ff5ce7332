// Fetches a page of hits, and the overview of them all, which is kept while only the order or the page changes.

import { encode, get } from "./api.js";
import { current, searchOf } from "./state.js";

const MOST_UNASKED = 20_000; // to read more hits than these takes long, so the user is asked first

let kept = null; // the key of a search, and the promise of its answer with an overview

export const forgetOverview = () => (kept = null);

const keptFor = (search) => (kept?.key === encode(search) && (kept.done || !kept.signal.aborted) ? kept.answer : null);

function keep(search, signal, answer) {
  const entry = (kept = { key: encode(search), signal, answer });
  answer.then(() => (entry.done = true), () => kept === entry && forgetOverview());
  return answer;
}

export function fetchOverview(state, signal) {
  const search = searchOf(state);
  return keptFor(search) ?? keep(search, signal, get("search", { ...search, limit: 1, overview: true }, signal));
}

/** Return a page of hits, and the promise of the overview unless that would take long. */
export async function fetchHits(state, page, signal) {
  const search = searchOf(state);
  const order = { sort: state.sort, reverse: state.reverse, accepted: !state.q };
  const readsAll = !state.q || state.sort || state.reverse || [search.heard, search.include, search.exclude].flat().length > 0;
  const overview = Boolean(readsAll) && !keptFor(search);
  const answer = get("search", { ...search, ...order, ...page, overview }, signal);
  const found = await (overview ? keep(search, signal, answer) : answer);
  const isQuick = found.total_precision !== "at least" && found.total <= MOST_UNASKED;
  return [found, isQuick ? fetchOverview(state, signal) : keptFor(search)];
}

/** Return every hit in one recording of the search that is on show. */
export async function marksOf(recording, signal) {
  const search = searchOf(current());
  if (!search.q.length) return [];
  const own = (overview) => overview?.timelines.find((line) => line.recording.recording === recording)?.marks;
  const overview = (await keptFor(search)?.catch(() => null))?.overview;
  if (own(overview) || overview?.other_timelines === 0) return own(overview) ?? [];
  const where = [...search.where, `recording=${recording}`];
  return own((await get("search", { ...search, where, limit: 1, overview: true }, signal)).overview) ?? [];
}
