// The three answers to a search: its hits, its counts, and the recordings that are most about it.

import { el } from "./dom.js";
import { link } from "./state.js";

export function tabs({ q, view }, ...actions) {
  const tab = (name, label) => link("a", { view: name }, { "aria-current": name === view && "page", "data-focus": label }, label);
  const links = el("nav", { "aria-label": "Views" }, tab("", "Hits"), tab("counts", "Counts"), q && tab("recordings", "Recordings"));
  return el("div.tabs", {}, links, el("div.actions", {}, actions));
}
