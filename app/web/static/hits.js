// One hit in its context: what was heard, where, and how likely it is.

import { request } from "./api.js";
import { copyLink, el, fill, icon, iconButton, saveResponse, toast } from "./dom.js";
import { nameOf, scoreOf, timeOf, transcriptName } from "./format.js";
import { playHit } from "./player.js";
import { addressOf, current, go, link, momentOf } from "./state.js";
import { storeMark } from "./verdicts.js";

let rows = new Map(); // the element of each hit on show, by its place

const placeOf = (hit) => JSON.stringify([hit.recording, hit.channel, hit.start, hit.end]);
const letters = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim();
export const isPlayable = (hit, recording) => Boolean(recording.audio) && hit.timing !== "unknown";
export const rowOf = (hit) => rows.get(placeOf(hit));

/** Return a row for each hit. `found` is the API's answer, with their recordings. */
export function hitRows(hits, found, editing = false) {
  const recordings = new Map(found.recordings.map((recording) => [recording.recording, recording]));
  const nodes = hits.map((hit) => hitRow(hit, recordings.get(hit.recording), found, editing));
  rows = new Map(hits.map((hit, at) => [placeOf(hit), nodes[at]]));
  return nodes;
}

/** Play a hit, or if it cannot be played, show it in the transcript. An open transcript follows. */
export function activate(hit, recording) {
  const playable = isPlayable(hit, recording);
  if (playable) playHit(hit, recording);
  if (!playable || current().recording) go(momentOf(hit), { replace: Boolean(current().recording) });
}

function hitRow(hit, recording, found, editing) {
  const playable = isPlayable(hit, recording);
  const label = `${playable ? "Play" : "Read"} ${nameOf(recording)} at ${timeOf(hit)}`;
  const onclick = (event) => {
    if (!event.target.closest("a, .actions") && (event.target.closest("button") || getSelection().isCollapsed)) {
      activate(hit, recording);
    }
  };
  const share = Math.min(Math.max(hit.score, 0), 1);
  return el(
    `li.hit.${hit.accepted ? "sure" : "unsure"}`,
    { onclick },
    el("button.round.start", { "aria-label": label, title: playable ? "Play" : "No audio: read it" }, icon(playable ? "play" : "text")),
    el("p.context", { dir: "auto" }, `${hit.before} `, el("mark", {}, hit.heard || "…"), ` ${hit.after}`),
    el("div.about", {}, facts(hit, recording), readings(hit)),
    el("span.score", { title: found.probabilities ? "The probability that it was said here" : "Score", style: { "--share": share } }, scoreOf(hit, found)),
    el("div.actions", {}, editing && verdictButtons(hit, found), tools(hit, recording)),
  );
}

function facts(hit, recording) {
  const { q } = current();
  const misheard = q && hit.heard && !` ${letters(q)} `.includes(` ${letters(hit.heard)} `);
  const place = [el("bdi", {}, nameOf(recording)), el("b", {}, timeOf(hit))];
  const date = Object.entries(hit.meta).find(([key]) => key.toLowerCase() === "date");
  return el(
    "p.facts",
    {},
    !q && el("bdi.term", {}, hit.query),
    link("a.place", momentOf(hit), { title: `Open the transcript of ${hit.recording} here` }, place),
    date && el("span", {}, date[1].slice(0, 10)),
    hit.speaker && el("bdi", {}, hit.speaker),
    recording.channels.length > 1 && el("span", {}, `channel ${hit.channel}`),
    misheard && el("span.heard", { title: `Found by: ${hit.via}` }, "heard as “", el("bdi", {}, hit.heard), "”"),
  );
}

/** What each of several transcripts has at a hit. */
function readings(hit) {
  const entries = Object.entries(hit.transcripts);
  const reading = ([transcript, text]) =>
    link("a", { ...momentOf(hit), transcript }, { title: "Open this transcript here" }, el("bdi", {}, transcriptName(transcript)), ": ", text ? el("q", {}, text) : el("i", {}, "nothing"));
  return entries.length > 1 && el("p.facts.readings", {}, entries.map(reading));
}

function verdictButtons(hit, found) {
  const term = current().q ? found.term : hit.query;
  return term && [
    iconButton("check", `This is “${term}”`, () => storeMark(term, hit, false)),
    iconButton("close", `This is not “${term}”`, () => storeMark(term, hit, true)),
  ];
}

function tools(hit, recording) {
  const label = "Open the source at this moment";
  return [
    /^https?:\/\//i.test(hit.link) && el("a.button.quiet", { href: hit.link, target: "_blank", rel: "noreferrer", title: label, "aria-label": label }, icon("open")),
    iconButton("link", "Copy a link to this moment", () => copyLink(addressOf(momentOf(hit)))),
    isPlayable(hit, recording) && recording.audio.startsWith("api/") && iconButton("save", "Save this clip", () => saveClip(hit, recording)),
  ];
}

async function saveClip(hit, recording) {
  const [start, end] = [Math.max(hit.start - 1, 0), hit.end + 1];
  const format = recording.video && end - start <= 30 ? "mp4" : "wav";
  try {
    await saveResponse(await request("clip", { recording: hit.recording, start, end, format }), `${hit.recording} ${hit.start.toFixed(2)}.${format}`);
  } catch (error) {
    toast(`The clip cannot be saved: ${error.message}`);
  }
}

let lit = null;
addEventListener("playhead", ({ detail }) => {
  const row = (detail.playing && detail.hit && rowOf(detail.hit)) || null;
  if (row === lit) return;
  for (const changed of [lit, row].filter(Boolean)) {
    changed.classList.toggle("playing", changed === row);
    fill(changed.querySelector(".start"), icon(changed === row ? "pause" : "play"));
  }
  lit = row;
});
