// A timeline for each recording, with a mark for every accepted or possible hit.

import { el } from "./dom.js";
import { clock, counted, nameOf, scoreOf } from "./format.js";
import { activate, rowOf } from "./hits.js";
import { link } from "./state.js";

const CROWDED = 25; // if a timeline has more marks than these, all are drawn thinner

export function timelinesView(found) {
  const { timelines, other_timelines: others } = found.overview;
  if (!timelines.length) return null;
  const line = (timeline) => timelineRow(timeline, found);
  const unfolded = found.overview.trend || matchMedia("(max-width: 640px)").matches ? 3 : 5; // the hits should start in sight
  const rest = timelines.slice(unfolded);
  const beyond = others > 0 && el("p.waiting", {}, `Add a filter to see the other ${counted(others, "recording")}.`);
  const ontoggle = ({ target }) => target.children.length === 1 && target.append(...rest.map(line), beyond || "");
  const folded = rest.length > 0 ? el("details", { ontoggle }, el("summary", {}, counted(rest.length + others, "more recording"))) : beyond;
  const crowded = timelines.some(({ marks }) => marks.length > CROWDED) ? ".crowded" : "";
  return el(`section.timelines.card${crowded}`, { "aria-label": "Hits on each recording's timeline" }, timelines.slice(0, unfolded).map(line), folded);
}

function timelineRow({ recording, accepted, marks }, found) {
  const length = Math.max(recording.seconds, marks.at(-1).end, 0.01);
  const marker = (mark) => {
    const hit = { ...mark, recording: recording.recording };
    const title = `${clock(hit.start)}, ${scoreOf(hit, found)}: ${hit.heard}`;
    const onclick = () => {
      rowOf(hit)?.querySelector(".start").focus();
      activate(hit, recording);
    };
    const style = { left: `${(100 * hit.start) / length}%` };
    return el(`button.marker.${hit.accepted ? "sure" : "unsure"}`, { title, "aria-label": title, tabindex: -1, style, onclick });
  };
  const track = { "data-recording": recording.recording, "data-length": length, title: clock(length) };
  return el(
    "div.timeline",
    {},
    link("a", { recording: recording.recording, t: "", transcript: null }, { title: recording.recording, dir: "auto", tabindex: -1 }, nameOf(recording)),
    el("div.track", track, marks.toSorted((a, b) => a.score - b.score).map(marker)),
    el("span", { title: "Sure hits" }, accepted > 0 && accepted.toLocaleString("en")),
  );
}

addEventListener("playhead", ({ detail }) => {
  for (const track of document.querySelectorAll(".track")) {
    const here = track.dataset.recording === detail.recording;
    track.style.setProperty("--played", here ? Math.min(detail.time / track.dataset.length, 1) : 0);
  }
});
