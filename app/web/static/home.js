// What the page shows before a search: the recordings, or what to do when there are none.

import { el, icon, notice, remarks } from "./dom.js";
import { clock, counted, duration } from "./format.js";
import { pager } from "./pager.js";
import { link } from "./state.js";

const command = (text) => el("pre", {}, text);

export function homeView(info, { recordings, total, notices }, offset) {
  return [
    el(
      "div.welcome",
      {},
      el("h1", {}, "When was it said?"),
      el("p", {}, `Search ${duration(info.seconds)} of speech. Names and jargon are found by their sound, even where the recogniser wrote something else.`),
      info.examples.length > 0 && el("p.examples", {}, info.examples.map((q) => link("a.button.chip", { q }, {}, q))),
      info.examples.length > 0 && el("p", {}, el("small", {}, "The demo's voices are synthetic.")),
    ),
    remarks(notices),
    el("h2.apart", {}, counted(total, "recording"), total < info.recordings && el("span", {}, `of ${info.recordings}`)),
    total > 0 && el("ul.recordings.card", {}, recordings.map(recordingRow)),
    pager(recordings.length, total > offset + recordings.length),
  ];
}

function recordingRow({ recording, title, seconds, meta, audio }) {
  const facts = Object.entries(meta)
    .filter(([key, value]) => value !== title && key !== "url" && value.length <= 60)
    .slice(0, 4)
    .map(([key, value]) => el("bdi", { title: key }, isNaN(value) ? value : `${key} ${value}`));
  const parts = [icon("text"), el("b", { dir: "auto" }, title ?? recording), el("span.facts", {}, title && el("bdi", {}, recording), facts, !audio && el("span", {}, "no audio"))];
  return el("li", {}, link("a", { recording, t: "", transcript: null }, {}, parts, el("span.length", {}, clock(seconds))));
}

export const emptyView = ({ index }) =>
  notice(
    "Nothing is loaded yet",
    el("p", {}, `The collection “${index}” is empty. Load a recogniser's output, or start from audio, then reload this page.`),
    command("saidwhen load transcripts/\nsaidwhen transcribe recordings/"),
    el("p", {}, "Or see the demo, which has a collection of its own."),
    command("saidwhen demo\nsaidwhen serve --index demo"),
  );

export function tokenView() {
  const field = el("input", { type: "password", "aria-label": "Token", autocomplete: "current-password", required: "" });
  const address = new URL(location.href);
  const onsubmit = (event) => {
    event.preventDefault();
    address.searchParams.set("token", field.value.trim());
    location.replace(address);
  };
  return notice(
    address.searchParams.has("token") ? "That token is not right" : "This server needs its token",
    el("p", {}, "Whoever started it has the token."),
    el("form", { onsubmit }, field, el("button.primary", {}, "Open")),
  );
}
