// The dialogs that offer a search's hits, or a transcript, as files.

import { apiUrl, request } from "./api.js";
import { el, fill, saveResponse, showDialog } from "./dom.js";
import { nameOf } from "./format.js";
import { searchOf } from "./state.js";

const row = (title, remark, ...children) => el("section.offer", {}, el("h3", {}, title), el("p", {}, remark), children);

/** Return links to some formats, and a box to tick that changes what they ask for. */
function links(route, parameters, formats, [key, label, ticked]) {
  const box = el("input", { type: "checkbox", checked: ticked && "", onchange: () => point() });
  const nodes = formats.map(([, name]) => el("a.button", { download: "" }, name));
  const point = () => nodes.forEach((node, at) => (node.href = apiUrl(route, { ...parameters, format: formats[at][0], [key]: box.checked })));
  point();
  return [el("div.choices", {}, nodes), el("label", {}, box, label)];
}

export function offerHits(state, found) {
  const search = { ...searchOf(state), sort: state.sort, reverse: state.reverse };
  const status = el("p.status", { role: "status" });
  const cutting = new AbortController();
  const cuts = (formats) => el("div.choices", {}, formats.map(([format, name]) => el("button", { onclick: () => cut(format) }, name)));
  async function cut(format) {
    const buttons = dialog.querySelectorAll(".choices button");
    for (const button of buttons) button.disabled = true;
    fill(status, "Cutting… Closing this stops it.");
    try {
      const response = await request("supercut", { ...search, sort: search.sort || "time", format }, cutting.signal);
      await saveResponse(response, `${state.q || "watch-list"}.${format}`);
      const leftOut = response.headers.get("Saidwhen-Left-Out");
      fill(status, leftOut ? `Saved, but ${decodeURIComponent(leftOut)}.` : "Saved.");
    } catch (error) {
      fill(status, `Nothing was saved: ${error.message}.`);
    }
    for (const button of buttons) button.disabled = false;
  }
  const sheets = [["xlsx", "Excel"], ["csv", "CSV"], ["jsonl", "JSONL"]];
  const dialog = showDialog(
    "Export all the hits",
    row("Sheet", "A row for each hit, with its context and metadata.", links("export", search, sheets, ["accepted", "Only the sure hits", found.total > 0])),
    found.total > 0 && [
      row("Supercut", "The sure hits one after another, with a second on each side.", cuts([["mp4", "MP4"], ["mp3", "MP3"]])),
      row("Edit list", "The same cuts as a timeline. Your video editor will ask where the files are.", cuts([["xml", "Premiere or Resolve XML"], ["otio", "OpenTimelineIO"], ["edl", "EDL"]])),
    ],
    status,
  );
  dialog.addEventListener("close", () => cutting.abort(), { once: true });
}

export function offerTranscript({ recording, transcript, words }) {
  const timed = !words.some((word) => word.timing === "unknown");
  const formats = [...(timed ? [["srt", "SRT"], ["vtt", "WebVTT"]] : []), ["txt", "Text"]];
  const files = links("subtitles", { recording: recording.recording, transcript }, formats, ["aliases", "Put in the terms that were confirmed", false]);
  showDialog("Download the transcript", row(nameOf(recording), "The whole recording.", files));
}
