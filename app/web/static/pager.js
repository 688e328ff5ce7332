// The end of a list. It grows on request, and once it is as long as one answer can be, it turns pages.

import { el } from "./dom.js";
import { current, go } from "./state.js";

export const FIRST_LENGTH = 50;
const LONGEST = 1000;

export function pager(shown, more, { pages = true } = {}) {
  const offset = Number(current().offset) || 0;
  const button = (label, onclick) => el("button", { onclick }, label);
  const turn = (to) => () => (go({ offset: Math.max(to, 0) || "" }), scrollTo(0, 0));
  const grow = () => go({ limit: Math.min(shown * 3, LONGEST) }, { replace: true });
  const onward = shown < LONGEST ? button("Show more", grow) : pages ? button("Next page", turn(offset + shown)) : "Add a filter to see others.";
  return (more || offset > 0) && el("p.more", {}, offset > 0 && button("Previous page", turn(offset - LONGEST)), more && onward);
}
