// The hits of a search, under what sums them up: their total, spellings, trend, timelines and facets.

import { get } from "./api.js";
import { choice, copyLink, el, fill, icon, notice, remarks } from "./dom.js";
import { offerHits } from "./downloads.js";
import { facetsView, queriesView } from "./facets.js";
import { counted } from "./format.js";
import { hitRows } from "./hits.js";
import { pager } from "./pager.js";
import { fetchHits, fetchOverview } from "./searching.js";
import { spellingsView } from "./spellings.js";
import { go, link } from "./state.js";
import { tabs } from "./tabs.js";
import { timelinesView } from "./timelines.js";
import { trendView } from "./trend.js";

const LEAST_POSSIBLE = 0.1; // a hit that is less likely than this is folded away
const PATIENCE = 600; // milliseconds for which the hits wait for their overview, so that the page does not jump

export async function resultsView(state, page, info, signal) {
  const [found, coming] = await fetchHits(state, page, signal);
  const verdicts = found.term && found.probabilities ? (await get("verdicts", { term: found.term }, signal)).verdicts : [];
  const editing = info.edit && found.probabilities;
  const [title, summary, side] = [el("h1", {}, headline(state, found)), el("div.summary"), el("div.side")];

  function show(whole) {
    const { overview } = whole;
    title.textContent = headline(state, whole);
    fill(side, !state.q && queriesView(overview.queries), facetsView(overview.facets, state));
    fill(summary, whole.term && spellingsView(whole, verdicts, editing), trendView(overview.trend, state, signal), timelinesView(whole));
  }
  const offer = (text) => fill(summary, el("p.remark", {}, text, el("button", { onclick: () => sumUp(fetchOverview(state, signal)) }, "Count them all")));
  function sumUp(answer) {
    fill(summary, el("p.waiting", {}, "Counting all the hits…")).ariaBusy = true;
    const failed = (error) => signal.aborted || offer(`The hits could not all be counted: ${error.message}`);
    return answer.then(show, failed).finally(() => (summary.ariaBusy = false));
  }
  if (coming) await Promise.race([sumUp(coming), new Promise((resume) => setTimeout(resume, PATIENCE))]);
  else offer("Timelines, facets and an exact total take a while for so many hits.");

  const heading = found.hits.length > 0 && el("div.bar.total", {}, title, order(state, info));
  const body = el("div.body", {}, summary, found.hits.length ? lists(state, found, editing) : [nothing(state, found), pager(0, false)]);
  return [tabs(state, actions(state, found)), heading, remarks(found.notices), found.apart && apart(found), el("div.results", {}, side, body)];
}

function headline({ q, list }, { total, total_precision: precision, total_recordings: recordings, overview }) {
  const possible = overview?.other_timelines === 0 ? overview.timelines.reduce((sum, line) => sum + line.marks.length, -total) : 0;
  const of = q ? (possible ? `, ${possible.toLocaleString("en")}\u00a0possible` : "") : ` for ${counted(list.length, "term")}`;
  if (!total) return `No sure hits${of}`;
  if (precision === "exact") return `${counted(total, "hit")} in ${counted(recordings, "recording")}${of}`;
  return `${precision === "about" ? "About" : "At least"} ${counted(total, "hit")}${of}`;
}

function lists({ sort, limit }, found, editing) {
  const rows = hitRows(found.hits, found, editing);
  const standing = (hit) => (hit.accepted ? "accepted" : !found.probabilities || hit.score >= LEAST_POSSIBLE ? "possible" : "unlikely");
  const [accepted, possible, unlikely] = ["accepted", "possible", "unlikely"].map((id) => {
    const own = rows.filter((row, at) => standing(found.hits[at]) === id);
    return own.length > 0 && el("ol.hits.card", { id }, own);
  });
  const remark = found.probabilities ? "less likely, but worth a listen" : "under this method's threshold";
  const folded = unlikely && `Unlikely hits, each under ${100 * LEAST_POSSIBLE}%`;
  const end = pager(found.hits.length, found.more);
  const endIsFolded = Boolean(unlikely) && !sort; // all that follows is unlikely too
  return [
    accepted,
    possible && [el("h2.apart", {}, "Possible", el("span", {}, remark)), possible],
    unlikely && el("details.unlikely", { open: Boolean(limit) && "" }, el("summary", {}, folded), unlikely, endIsFolded && end),
    !endIsFolded && end,
  ];
}

function order({ q, sort, reverse }, { filters }) {
  const keys = Object.keys(filters).filter((key) => !["loaded", "url", "date"].includes(key));
  const dated = "date" in filters;
  const orders = [
    ["score", q ? "Best first" : "By term"],
    ["time", dated ? "Oldest first" : "In order of time"],
    ...(dated ? [["-time", "Newest first"]] : []),
    ...[...new Set([...keys, "heard"])].map((key) => [key, key === "heard" ? "By spelling" : `By ${key}`]),
  ];
  const choose = (value) => go({ sort: value.replace(/^-|^score$/, ""), reverse: value.startsWith("-") && "true" });
  return choice("Order", orders, (reverse ? "-" : "") + (sort || "score"), choose);
}

function actions(state, found) {
  const action = (name, label, onclick) => el("button.quiet", { onclick, "aria-label": label }, icon(name), el("span", {}, label));
  return [action("link", "Copy link", () => copyLink(location.href)), found.hits.length > 0 && action("save", "Export", () => offerHits(state, found))];
}

function apart(found) {
  return el(
    "p.remark",
    { role: "note" },
    "These words are each said somewhere, but there is no sure hit for them as one phrase.",
    link("a.button", { q: found.apart }, {}, "Search for ", el("bdi", {}, found.apart)),
    link("a.button", { view: "recordings" }, {}, "Recordings most about them"),
  );
}

function nothing({ q, where, method, min_score, heard }, found) {
  const wider = link("a", { where: [], heard: [], method: "", min_score: "" }, {}, "Search again without filters");
  return notice(
    q ? `Nothing found for “${found.query}”` : "No term of the watch-list has a sure hit",
    !found.apart && !found.notices.length && el("p", {}, "Try fewer words, or spell a name the way that it sounds."),
    Boolean(where.length || heard.length || method || min_score) && el("p", {}, wider),
  );
}
