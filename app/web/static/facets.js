// The sure hits by each key of metadata, and by each term of a watch-list. A click narrows the search.

import { byId, el } from "./dom.js";
import { counted } from "./format.js";
import { current, link, narrowed } from "./state.js";

const UNFOLDED = 6;
const ROOMY = 900; // pixels of width from which the facets stand beside the hits, as in the style sheet

export function facetsView(facets, { where }) {
  const telling = facets.filter(({ values }) => values.length > 1 || where.includes(values[0].where[0]));
  const row = ({ value, accepted, where: own }) => {
    const chosen = where.includes(own[0]);
    const changes = () => (chosen ? { where: current().where.filter((other) => other !== own[0]) } : narrowed(own));
    return { label: value, accepted, chosen, changes };
  };
  const groups = telling.map(({ key, values, others }) => group(key, values.map(row), UNFOLDED, others));
  return groups.length > 0 && panel(`Narrow by ${telling.map(({ key }) => key).slice(0, 3).join(", ")}`, groups);
}

export function queriesView(queries) {
  const entries = Object.entries(queries).toSorted((a, b) => b[1] - a[1]);
  const rows = entries.map(([q, accepted]) => ({ label: q, accepted, changes: { q } }));
  return panel(`Hits for each of ${counted(rows.length, "term")}`, group("term", rows, 2 * UNFOLDED, 0));
}

const isRoomy = () => byId("main").clientWidth >= ROOMY;
const panel = (title, groups) => el("details.facets", { open: isRoomy() && "" }, el("summary", {}, title), el("div.groups", {}, groups));

function group(key, rows, unfolded, others) {
  const most = Math.max(...rows.map((row) => row.accepted), 1);
  const items = rows.map(({ label, accepted, chosen, changes }) => {
    const attributes = { title: label, "aria-current": Boolean(chosen) && "true", "data-focus": `${key}=${label}`, style: { "--share": accepted / most } };
    return el("li", {}, link("a", changes, attributes, el("bdi", {}, label), el("span", {}, accepted.toLocaleString("en"))));
  });
  const rest = items.length > unfolded + 1 ? items.splice(unfolded) : [];
  const beyond = others > 0 && el("li.others", {}, `and ${counted(others, "other value")}`);
  const folded = rest.length > 0 && el("details", {}, el("summary", {}, `${rest.length + others} more`), el("ul", {}, rest, beyond));
  return el("section.facet", { "aria-label": `Hits by ${key}` }, el("h3", {}, key), el("ul", {}, items), folded);
}

let wasRoomy = null;
new ResizeObserver(() => {
  if (isRoomy() !== wasRoomy) for (const each of document.querySelectorAll(".facets")) each.open = isRoomy();
  wasRoomy = isRoomy();
}).observe(byId("main"));
