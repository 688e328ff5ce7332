// A chart of the hits over time: their number, or their rate for each hour of speech. A click narrows the search.

import { get } from "./api.js";
import { choice, el, fill, toast } from "./dom.js";
import { counted, decimal } from "./format.js";
import { link, narrowed, searchOf } from "./state.js";

const MOST_LABELLED = 12; // with more bars than these, only some have a number and a date

export function trendView(trend, state, signal) {
  if (!trend || trend.values.length < 2) return null;
  const { key, period, values, undated } = trend;
  const chart = el("ol.chart");
  const drawHits = () => draw(chart, values, ({ accepted }) => accepted, (number) => number.toLocaleString("en"), "sure hits");
  async function drawRates() {
    const { q, method, where } = searchOf(state);
    const { counts } = await get("count", { q, where, method: method || "auto", by: `${key}:${period}` }, signal);
    const rate = ({ value }) => counts.filter((count) => count.key === value).reduce((sum, count) => sum + count.per_hour, 0);
    if (measure.value === "rate") draw(chart, values, rate, (number) => decimal(number, number < 10 ? 1 : 0), "expected in an hour of speech");
  }
  const failed = (error) => signal.aborted || toast(`The rates cannot be counted: ${error.message}`);
  const choose = (value) => (value ? drawRates().catch(failed) : drawHits());
  const isPlain = !state.min_score && ![state.heard, state.include, state.exclude].flat().length; // rates are of all hits
  const measure = isPlain && choice("Measure", [["", "Hits"], ["rate", "Per hour of speech"]], "", choose);
  drawHits();
  const title = el("h2", {}, `By ${period}`, key !== "date" && ` of ${key}`, undated > 0 && el("span", {}, `${counted(undated, "hit")} with no date`));
  return el("section.trend.card", { "aria-label": "Hits over time" }, el("div.bar", {}, title, measure), chart);
}

function draw(chart, values, measure, written, unit) {
  const numbers = values.map(measure);
  const most = Math.max(...numbers);
  const step = Math.ceil(values.length / (document.body.clientWidth < 640 ? 4 : 7));
  const isDated = (at) => at % step === 0 && (step <= 2 || at + step <= values.length); // a date needs the room of some bars
  const bar = (tally, at) => {
    const label = `${tally.value}: ${written(numbers[at])} ${unit}`;
    const number = (values.length <= MOST_LABELLED || at === numbers.indexOf(most)) && el("b", {}, written(numbers[at]));
    const attributes = { title: label, "aria-label": label, style: { "--share": numbers[at] / (most || 1) } };
    return el("li", {}, link("a", () => narrowed(tally.where), attributes, number, el("i")), isDated(at) && el("span", {}, tally.value));
  };
  fill(chart, values.map(bar));
}
