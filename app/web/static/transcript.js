// A few minutes of one recording's best path, with what else the recogniser considered for each word.

import { get } from "./api.js";
import { byId, choice, copyLink, el, fill, icon, iconButton, problem, toast } from "./dom.js";
import { offerTranscript } from "./downloads.js";
import { clock, nameOf, percent, transcriptName } from "./format.js";
import { play } from "./player.js";
import { addressOf, go } from "./state.js";

const WINDOW = 300; // seconds fetched at a time
const DOUBT = 0.5; // a word under this confidence is marked
const DRIFT = 3; // seconds by which two transcripts may differ on when a word was said
const panel = byId("transcript");
const narrow = matchMedia("(max-width: 999px)");

let shown = null; // the API's answer
let words = new Map(); // each element's word
let loading = null;
let opener = null;
let selected = null;
let leftAt = null; // the word that was selected when another transcript was chosen

export const closeTranscript = () => go({ recording: "", t: "", transcript: null });

/** Show a recording at some time, or close the panel if there is none. `marksOf` fetches a recording's hits. */
export async function showTranscript({ recording, t, transcript }, marksOf) {
  loading?.abort();
  const opening = panel.hidden;
  panel.hidden = !recording;
  coverPage();
  if (!recording) return opening || opener?.focus();
  if (opening) opener = document.activeElement;
  const time = Math.max(Number(t) || 0, 0);
  const from = leftAt;
  leftAt = null;
  const { signal } = (loading = new AbortController());
  const isSame = shown?.recording.recording === recording && shown.transcript === (transcript ?? shown.recording.transcripts[0]);
  if (opening || !isSame || time < shown.start || time >= shown.end) {
    shown = null;
    fill(panel, heading(recording), el("p.waiting", {}, "Loading…"));
    const start = Math.max(Math.floor(time - WINDOW / 3), 0);
    try {
      shown = await get("transcript", { recording, transcript, start, end: start + WINDOW }, signal);
    } catch (error) {
      if (!signal.aborted) fill(panel, heading(recording), problem("The transcript cannot be shown", error));
      return;
    }
  }
  const takeFocus = opening || document.activeElement === document.body || panel.contains(document.activeElement);
  draw();
  const target = sameWord(from) ?? [...words.keys()].find((node) => words.get(node).end > time + 0.05) ?? [...words.keys()].at(-1);
  if (target) select(target);
  const text = panel.querySelector(".text");
  if (target) text.scrollTop = target.offsetTop - text.clientHeight / 3;
  if (takeFocus) ((from && panel.querySelector("select")) ?? target ?? panel).focus({ preventScroll: true });
  const marks = await marksOf(recording, signal).catch((error) => void (signal.aborted || toast(`The hits cannot be marked: ${error.message}`)));
  if (marks && !signal.aborted) markHits(marks);
}

/** The element of the nearest word that reads as one of another transcript does, if it is near enough. */
function sameWord(other) {
  if (!other) return undefined;
  const letters = ({ text }) => text.toLowerCase().replace(/\p{P}/gu, "");
  const distance = (node) => Math.abs(words.get(node).start - other.start);
  const alike = [...words.keys()].filter((node) => distance(node) <= DRIFT && letters(words.get(node)) === letters(other));
  return alike.toSorted((a, b) => distance(a) - distance(b))[0];
}

function markHits(all) {
  const marks = all.filter((mark) => mark.end >= shown.start && mark.start <= shown.end);
  for (const [node, word] of words) {
    const middle = (word.start + word.end) / 2;
    const here = marks.filter((mark) => mark.channel === word.channel && mark.start <= middle && middle <= mark.end);
    if (here.length) node.classList.add("found", here.some((mark) => mark.accepted) ? "sure" : "unsure");
  }
}

/** On a narrow screen the panel lies over the page, which must then be out of the keyboard's reach. */
function coverPage() {
  byId("main").inert = byId("top").inert = narrow.matches && !panel.hidden;
}

function heading(name) {
  const here = () => (selected?.isConnected ? { t: words.get(selected).start.toFixed(2) } : {});
  const names = shown?.recording.transcripts ?? [];
  const turn = (transcript) => {
    leftAt = words.get(selected) ?? null;
    go({ ...here(), transcript }, { replace: true });
  };
  return el(
    "div.bar",
    {},
    el("h2", { dir: "auto" }, name),
    names.length > 1 && choice("Transcript", names.map((one) => [one, transcriptName(one)]), shown.transcript, turn),
    shown && iconButton("save", "Download the transcript", () => offerTranscript(shown)),
    iconButton("link", "Copy a link to this word", () => copyLink(addressOf(here()))),
    iconButton("close", "Close the transcript", closeTranscript),
  );
}

function draw() {
  const { recording, start, end } = shown;
  words = new Map();
  const turn = (label, t) => el("p.more", {}, el("button", { onclick: () => go({ t }, { replace: true }) }, label));
  const paragraphs = inParagraphs(shown.words).map((run) => {
    const { start, speaker, channel } = run[0];
    const who = [speaker, recording.channels.length > 1 && `channel ${channel}`].filter(Boolean).join(", ");
    const nodes = run.flatMap((word) => [wordNode(word), " "]);
    return el("div.paragraph", {}, el("span.when", {}, clock(start)), el("p", { dir: "auto" }, who && el("b", {}, who), nodes));
  });
  const text = el(
    "div.text",
    { onclick: (event) => words.has(event.target) && getSelection().isCollapsed && listen(event.target), onkeydown },
    start > 0 && turn("Earlier", start - 1),
    paragraphs.length ? paragraphs : el("p.waiting", {}, `Nothing was said from ${clock(start)} to ${clock(end)}.`),
    end < recording.seconds && turn("Later", end),
  );
  fill(panel, heading(nameOf(recording)), text, el("div.alternatives", { "aria-live": "polite" }));
}

const longestPause = (words) => (words < 20 ? 1.5 : words < 60 ? 0.5 : words < 120 ? 0.15 : -Infinity);

/** Break each channel's words at a change of speaker, and at a pause: the longer the paragraph, the shorter a pause. */
function inParagraphs(all) {
  const runs = [];
  const open = new Map();
  for (const word of all) {
    const run = open.get(word.channel);
    const last = run?.at(-1);
    if (last?.speaker === word.speaker && word.start - last.end < longestPause(run.length)) {
      run.push(word);
    } else {
      runs.push([word]);
      open.set(word.channel, runs.at(-1));
    }
  }
  return runs;
}

function wordNode(word) {
  const node = el("span.word", { role: "button", tabindex: -1 }, word.text);
  if ((word.confidence ?? 1) < DOUBT) node.classList.add("doubtful");
  words.set(node, word);
  return node;
}

function select(node) {
  selected?.classList.remove("selected");
  selected?.setAttribute("tabindex", -1);
  selected = node;
  node.classList.add("selected");
  node.setAttribute("tabindex", 0);
  const word = words.get(node);
  const reading = ({ text, confidence }) =>
    el("li", { style: { "--share": confidence ?? 0 } }, el("bdi", {}, text), confidence != null && el("span", {}, percent(confidence)));
  const start = shown.recording.audio && el("button.quiet", { onclick: () => listen(node) }, icon("play"), "Play");
  fill(
    panel.querySelector(".alternatives"),
    el("div.bar", {}, el("h3", {}, `At ${clock(word.start)} the recogniser ${word.alternatives.length ? "considered" : "heard"}`), start),
    el("ul", {}, [word, ...word.alternatives].map(reading)),
  );
}

function listen(node) {
  select(node);
  node.focus({ preventScroll: true });
  if (shown.recording.audio) play(shown.recording, words.get(node).start - 0.2);
}

function onkeydown(event) {
  if (!words.has(event.target) || event.altKey || event.ctrlKey || event.metaKey) return;
  const nodes = [...words.keys()];
  const paragraph = event.target.closest(".paragraph");
  const moves = {
    ArrowRight: () => nodes[nodes.indexOf(event.target) + 1],
    ArrowLeft: () => nodes[nodes.indexOf(event.target) - 1],
    ArrowDown: () => paragraph.nextElementSibling?.querySelector(".word"),
    ArrowUp: () => paragraph.previousElementSibling?.querySelector(".word"),
  };
  if (event.key === "Enter" || event.key === " ") listen(event.target);
  else if (event.key in moves) {
    select(moves[event.key]() ?? event.target);
    selected.focus();
  } else return;
  event.preventDefault();
}

let spoken = null;
addEventListener("playhead", ({ detail }) => {
  const here = detail.playing && !panel.hidden && shown?.recording.recording === detail.recording;
  const node = here ? [...words].find(([, word]) => word.start <= detail.time && detail.time < word.end)?.[0] : null;
  if (node === spoken) return;
  spoken?.classList.remove("spoken");
  spoken = node;
  node?.classList.add("spoken");
  if (!panel.matches(":hover")) node?.scrollIntoView({ block: "nearest" });
});
narrow.addEventListener("change", coverPage);
