// Keyboard shortcuts. They keep out of the way of typing and of the browser's own.

import { byId } from "./dom.js";
import { toggle } from "./player.js";
import { closeTranscript } from "./transcript.js";

function step(by) {
  const stops = [...document.querySelectorAll(".hit .start, .recordings a")].filter((stop) => !stop.closest("details:not([open])"));
  const next = stops.findIndex((stop) => stop.closest("li").contains(document.activeElement)) + by;
  (next < 0 ? byId("query") : stops[Math.min(next, stops.length - 1)])?.focus();
}

const SHORTCUTS = {
  "/": () => (byId("query").focus(), byId("query").select()),
  "?": () => byId("help").showModal(),
  ArrowDown: () => step(1),
  ArrowUp: () => step(-1),
  j: () => step(1),
  k: () => step(-1),
  p: toggle,
  t: () => document.activeElement.closest(".hit")?.querySelector(".place").click(),
};

addEventListener("keydown", (event) => {
  if (event.defaultPrevented || event.isComposing || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  const typing = event.target.matches("input, select, textarea") && !(event.target.id === "query" && event.key === "ArrowDown");
  if (event.key === "Escape" && !byId("transcript").hidden) closeTranscript();
  else if (!typing && event.key in SHORTCUTS) SHORTCUTS[event.key]();
  else return;
  event.preventDefault();
});

byId("show-help").addEventListener("click", SHORTCUTS["?"]);
