// What else the recogniser wrote for a term. Each spelling can be played, included or left out.

import { el, icon, iconButton } from "./dom.js";
import { counted } from "./format.js";
import { activate, isPlayable } from "./hits.js";
import { current, go, link } from "./state.js";
import { removeVerdict, storeAlias, verdictText } from "./verdicts.js";

const UNFOLDED = 6;

let unfolded = null; // the term whose spellings are all on show

/** When `editing`, a choice is stored as an alias. Otherwise it holds for this search, and is kept in the address. */
export function spellingsView(found, verdicts, editing) {
  const { term, overview } = found;
  const aliasOf = (heard) => verdicts.findLast((one) => one.recording == null && one.heard.toLowerCase() === heard && holdsHere(one));
  const denied = verdicts.filter((one) => one.never && aliasOf(one.heard.toLowerCase()) === one).map((one) => one.heard.toLowerCase());
  const gone = denied.filter((heard) => !overview.spellings.some((one) => one.heard === heard)).map((heard) => ({ heard, examples: [] }));
  const chips = [...overview.spellings, ...gone].map((spelling) => chip(spelling, found, aliasOf(spelling.heard), editing));
  if (!chips.length && !verdicts.length) return null;
  const rest = unfolded === term || chips.length <= UNFOLDED + 1 ? [] : chips.splice(UNFOLDED);
  const onclick = ({ currentTarget }) => {
    unfolded = term;
    currentTarget.parentNode.replaceWith(...rest);
    rest[0].querySelector("a, button").focus();
  };
  const more = rest.length > 0 && el("li", {}, el("button.quiet", { onclick }, `${rest.length} more`));
  const note = editing ? "Your choices are stored for everyone." : "Your choices hold for this search and its link.";
  return el(
    "section.spellings",
    { "aria-label": "Other spellings" },
    chips.length > 0 && [el("h2", {}, "Also heard as", el("span", {}, note)), el("ul", {}, chips, more)],
    verdicts.length > 0 && storedView(verdicts, editing),
  );
}

function holdsHere(verdict) {
  const here = current().where.map((filter) => filter.toLowerCase());
  return verdict.where.every((filter) => here.includes(filter.toLowerCase()));
}

function chip({ heard, hits, accepted, examples }, found, alias, editing) {
  const left = current().exclude.includes(heard) || Boolean(alias?.never);
  const included = !left && (current().include.includes(heard) || Boolean(alias));
  const without = (list) => list.filter((other) => other !== heard);
  function choose(never) {
    const { include, exclude } = current(); // another choice may have been made since this was drawn
    const undoing = never ? left : included;
    const rest = { include: without(include), exclude: without(exclude) };
    if (include.includes(heard) || exclude.includes(heard)) {
      if (undoing || editing) go(rest, { replace: editing });
      if (undoing) return;
    }
    if (editing) return undoing ? removeVerdict(alias) : storeAlias(found.term, heard, never);
    go({ ...rest, [never ? "exclude" : "include"]: [...rest[never ? "exclude" : "include"], heard] });
  }
  const toggle = (name, label, pressed, never) => {
    const fixed = !editing && alias && (alias.never || !never); // a stored alias cannot be taken back from here
    const attributes = { "aria-label": label, title: fixed ? `Stored: ${verdictText(alias)}` : label, "data-focus": label };
    return el("button.quiet", { ...attributes, "aria-pressed": String(pressed), disabled: Boolean(fixed) && "", onclick: () => choose(never) }, icon(name));
  };
  const title = hits ? `${accepted} of ${counted(hits, "hit")} accepted. Show only these.` : "Left out";
  const name = [el("bdi", {}, heard), hits > 0 && el("span", {}, ` (${hits.toLocaleString("en")})`)];
  return el(
    `li.spelling.${left ? "left" : accepted === hits ? "sure" : "unsure"}`,
    {},
    examples.length > 0 && player(heard, examples, found),
    left ? el("s", { title }, name) : link("a", { heard: [heard] }, { title }, name),
    toggle("check", `Include “${heard}”`, included, false),
    toggle("close", `Leave out “${heard}”`, left, true),
  );
}

/** A button that goes to the next example each time, those that can be heard first. */
function player(heard, examples, found) {
  const described = examples.map((hit) => [hit, found.recordings.find((one) => one.recording === hit.recording)]);
  const playable = described.filter((pair) => isPlayable(...pair));
  const pairs = playable.length ? playable : described;
  let next = 0;
  return iconButton(playable.length ? "play" : "text", `${playable.length ? "Play" : "Read"} “${heard}”`, () => activate(...pairs[next++ % pairs.length]));
}

function storedView(verdicts, editing) {
  const row = (verdict) => el("li", {}, el("span", {}, verdictText(verdict)), editing && el("button.quiet", { onclick: () => removeVerdict(verdict) }, "Take back"));
  return el("details.verdicts", {}, el("summary", {}, counted(verdicts.length, "stored verdict")), el("ul", {}, verdicts.map(row)));
}
