// Stores and takes back aliases and marks, on a server that was started to edit.

import { post } from "./api.js";
import { toast } from "./dom.js";
import { clock } from "./format.js";
import { current, refresh } from "./state.js";

async function change(route, content, done) {
  try {
    done(await post(route, content));
    refresh();
  } catch (error) {
    toast(`Nothing was stored: ${error.message}`);
  }
}

export function verdictText({ term, heard, never, where, recording, start }) {
  const scope = recording == null ? (where.length ? ` where ${where.join(" and ")}` : "") : ` in ${recording} at ${clock(start)}`;
  return `“${heard}” is ${never ? "not " : ""}“${term}”${scope}`;
}

const stored = ({ verdicts: [verdict] }) => toast(`Stored: ${verdictText(verdict)}.`, () => removeVerdict(verdict));

/** The alias holds where the page's filters do, since those are the hits that the user has seen. */
export const storeAlias = (term, heard, never) => change("alias", { term, heard: [heard], never, where: current().where }, stored);

export function storeMark(term, { recording, channel, start, end }, never) {
  return change("mark", { term, recording, channel, time: start, end, never }, stored);
}

export function removeVerdict(verdict) {
  const { term, heard, where, recording, channel, start } = verdict;
  const [route, content] = recording == null ? ["alias", { heard: [heard], where }] : ["mark", { recording, channel, time: start }];
  return change(route, { term, ...content, remove: true }, () => toast(`Taken back: ${verdictText(verdict)}.`));
}
