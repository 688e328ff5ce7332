// A table of how often each query was said, by one or two keys, which can be downloaded.

import { apiUrl, get } from "./api.js";
import { choice, el, icon, notice, remarks } from "./dom.js";
import { counted, decimal, transcriptName } from "./format.js";
import { current, go, searchOf } from "./state.js";
import { tabs } from "./tabs.js";

const MOST_ROWS = 1000;
const PERIODS = ["day", "week", "month", "quarter", "year"];

export async function countsView(state, { filters }, signal) {
  const keys = keysOf(Object.keys(filters));
  const keysIn = ({ by }) => (by.length ? by : [keys[0][0]]);
  const by = keysIn(state);
  const { q, where, method, min_score, heard, include, exclude } = searchOf(state);
  const asked = { q, where, by, method: method || "auto" };
  const { counts, notices } = await get("count", asked, signal);
  const file = (format, label) => el("a.button.quiet", { href: apiUrl("count", { ...asked, format }), download: "" }, icon("save"), label);
  const choose = (at) => (key) => go({ by: [...new Set(Object.assign(keysIn(current()), { [at]: key }).filter(Boolean))] });
  const controls = el("div.bar.count-by", {}, el("h1", {}, "Counts by"), choice("First key", keys, by[0], choose(0)), "and", choice("Second key", [["", "nothing else"], ...keys], by[1] ?? "", choose(1)));
  const unused = Boolean(min_score || [heard, include, exclude].flat().length);
  const rows = counts.filter((count) => count.accepted !== 0 || count.expected >= 0.05 || count.hits === 0);
  return [
    tabs(state, file("xlsx", "Excel"), file("csv", "CSV")),
    controls,
    remarks([...notices, ...(unused ? ["These counts are of all hits, whatever the least score and the spellings that were chosen for this search."] : [])]),
    rows.length ? table(rows.slice(0, MOST_ROWS), by, !state.q) : notice("Nothing to count"),
    rows.length > 0 && el("p.more", {}, footnote(Math.min(rows.length, MOST_ROWS), counts.length)),
  ];
}

function keysOf(all) {
  const own = all.filter((key) => !["loaded", "url", "date", "recording", "speaker", "channel", "transcript"].includes(key));
  const periods = all.includes("date") ? PERIODS.map((period) => [`date:${period}`, own.includes(period) ? `${period} of date` : period]) : [];
  const transcripts = all.includes("transcript") ? [["transcript"]] : [];
  return [...own.map((key) => [key]), ["recording"], ...periods, ["heard", "spelling"], ["speaker"], ["channel"], ...transcripts, ["loaded:day", "day loaded"]];
}

function footnote(shown, all) {
  const rest = shown < all ? ` The downloads have all ${counted(all, "row")}.` : "";
  return `“Expected” adds up the probabilities of all hits, sure or not, and the rate is of that.${rest}`;
}

function table(counts, by, isList) {
  const most = counts.reduce((greatest, count) => Math.max(greatest, count.expected), 0) || 1;
  const number = (value, places) => el("td.number", {}, value == null ? "" : decimal(value, places));
  const row = (count) =>
    el(
      "tr",
      { style: { "--share": count.expected / most } },
      isList && el("td", { dir: "auto" }, count.query),
      by.map((key) => el("td", { dir: "auto" }, key === "transcript" ? transcriptName(count.group[key]) : count.group[key] || "—")),
      [number(count.accepted, 0), number(count.expected, 1), number(count.hours, 1), number(count.per_hour, 2)],
      el("td.share", { "aria-hidden": "true" }),
    );
  const names = [...(isList ? ["term"] : []), ...by.map((key) => key.replace(/^date:/, ""))].map((name) => el("th", {}, name));
  const measures = ["sure hits", "expected", "hours", "per hour"].map((name) => el("th.number", {}, name));
  const head = el("thead", {}, el("tr", {}, names, measures, el("td.share", { "aria-hidden": "true" })));
  return el("div.card.counts", { tabindex: 0 }, el("table", {}, head, el("tbody", {}, counts.map(row))));
}
