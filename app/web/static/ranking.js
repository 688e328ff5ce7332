// The recordings that are most about the words of a query, wherever in them each is said.

import { get } from "./api.js";
import { el, notice, remarks } from "./dom.js";
import { nameOf } from "./format.js";
import { hitRows } from "./hits.js";
import { pager } from "./pager.js";
import { link } from "./state.js";
import { tabs } from "./tabs.js";

export async function rankingView(state, { limit }, signal) {
  const found = await get("rank", { q: state.q, where: state.where, limit }, signal);
  const rows = hitRows(found.ranking.flatMap(({ moments }) => moments), found);
  const section = ({ moments }, at) => {
    const recording = found.recordings[at];
    const name = link("a", { recording: recording.recording, t: "", transcript: null }, { dir: "auto", title: recording.recording }, nameOf(recording));
    return el("section.ranked", {}, el("h2.apart", {}, `${at + 1}. `, name), el("ol.hits.card", {}, rows.splice(0, moments.length)));
  };
  return [
    tabs(state),
    found.ranking.length ? el("div.bar.total", {}, el("h1", {}, "The recordings most about these words")) : notice(`No recording has the words of “${state.q}”`),
    remarks(found.notices),
    found.ranking.map(section),
    pager(found.ranking.length, found.more, { pages: false }),
  ];
}
