// The panel of filters, and a chip for each one in force.

import { byId, el, fill, icon, option } from "./dom.js";
import { counted } from "./format.js";
import { current, go, link } from "./state.js";

export function setUpFilters({ methods, filters }) {
  const values = new Map(Object.entries(filters));
  const suggest = () => fill(byId("filter-values"), values.get(byId("filter-key").value).map((value) => option(value)));
  fill(byId("method"), methods.map((method) => option(method === "auto" ? "" : method, method)));
  fill(byId("filter-key"), [...values.keys()].map((key) => option(key))).onchange = suggest;
  suggest();
}

export function showFilters({ q, list, method, min_score, where, heard }) {
  byId("method").value = method === "auto" ? "" : method;
  byId("least").value = min_score;
  const chip = (label, changes) =>
    el("button.chip", { "aria-label": `Remove the filter ${label}`, onclick: () => go(changes) }, el("bdi", {}, label), icon("close"));
  fill(
    byId("chips"),
    q && list.length > 0 && link("a.button.chip.back", { q: "", recording: "", t: "" }, {}, `← Watch-list of ${counted(list.length, "term")}`),
    heard.map((spelling) => chip(`heard as “${spelling}”`, { heard: [] })),
    method && chip(`method: ${method}`, { method: "" }),
    min_score && chip(`score ≥ ${min_score}`, { min_score: "" }),
    where.map((condition) => chip(condition, { where: where.filter((other) => other !== condition) })),
  );
}

byId("show-filters").addEventListener("click", (event) => {
  const open = byId("filters").hidden;
  byId("filters").hidden = !open;
  event.currentTarget.ariaExpanded = open;
  if (open) byId("filter-key").focus();
});
byId("method").addEventListener("change", (event) => (byId("help").close(), go({ method: event.target.value })));
byId("least").addEventListener("change", (event) => go({ min_score: event.target.value }));
byId("add-filter").addEventListener("submit", (event) => {
  event.preventDefault();
  const condition = ["key", "test", "value"].map((part) => byId(`filter-${part}`).value).join("");
  byId("filter-value").value = "";
  go({ where: [...new Set([...current().where, condition])] });
});
