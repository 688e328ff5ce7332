// Draws whatever the address asks for.

import { encode, get } from "./api.js";
import { countsView } from "./counts.js";
import { byId, fill, problem } from "./dom.js";
import { setUpFilters, showFilters } from "./filters.js";
import { emptyView, homeView, tokenView } from "./home.js";
import "./keys.js";
import { FIRST_LENGTH } from "./pager.js";
import { rankingView } from "./ranking.js";
import { resultsView } from "./results.js";
import { forgetOverview, marksOf } from "./searching.js";
import { current, go, searchOf } from "./state.js";
import { showTranscript } from "./transcript.js";
import "./watchlist.js";

const view = byId("view");

let info = null;
let drawn = null; // the view that is on show or on its way
let loading = null;

async function content(state, signal) {
  if (!info?.recordings) setUpFilters((info = await get("info", {}, signal)));
  showFilters(state);
  if (!info.recordings) return emptyView(info);
  const page = { limit: state.limit || FIRST_LENGTH, offset: Number(state.offset) || 0 };
  if (!searchOf(state).q.length) return homeView(info, await get("recordings", { where: state.where, ...page }, signal), page.offset);
  if (state.view === "counts") return countsView(state, info, signal);
  if (state.view === "recordings" && state.q) return rankingView(state, page, signal);
  return resultsView(state, page, info, signal);
}

function failure(error) {
  if (error.status === 401) return tokenView();
  return error.status === 400 ? problem("That search cannot be run", error) : problem("Something went wrong", error, redraw);
}

/** Put in a new view, and give the keyboard's focus to what takes the place of the control that had it. */
function replaceView(nodes) {
  const stops = () => view.querySelectorAll(".hit, .recordings li");
  const seen = document.activeElement.closest("#view .more") && stops().length;
  const key = document.activeElement.dataset.focus;
  fill(view, nodes).ariaBusy = false;
  if (seen) stops()[seen]?.querySelector("button, a").focus();
  if (key) [...view.querySelectorAll("[data-focus]")].find((node) => node.dataset.focus === key)?.focus({ preventScroll: true });
  byId("announce").textContent = view.querySelector("h1, h2")?.textContent ?? "";
}

async function draw() {
  const state = current();
  const wanted = encode({ ...state, recording: "", t: "", transcript: null });
  document.title = `${state.q ? `${state.q} · ` : state.list.length ? "Watch-list · " : ""}saidwhen`;
  if (wanted !== drawn) {
    drawn = wanted;
    byId("query").value = state.q;
    loading?.abort();
    const { signal } = (loading = new AbortController());
    view.ariaBusy = true;
    const nodes = await content(state, signal).catch(failure);
    if (signal.aborted) return;
    replaceView(nodes);
  }
  if (info) showTranscript(current(), marksOf);
}

function redraw() {
  drawn = null;
  forgetOverview();
  draw();
}

byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  drawn = null;
  forgetOverview();
  go({ q: byId("query").value.trim(), limit: "", offset: "", recording: "", t: "", transcript: null });
  scrollTo(0, 0);
  byId("query").focus();
  if (matchMedia("(hover: none)").matches) byId("query").blur(); // puts a phone's keyboard away
});
addEventListener("statechange", draw);
addEventListener("popstate", draw);
addEventListener("refresh", redraw);
if (!location.search && matchMedia("(hover: hover)").matches) byId("query").focus();
draw();
