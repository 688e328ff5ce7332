// Builds elements. Strings only ever become text nodes, so nothing from a recording is read as markup.

export const byId = (id) => document.getElementById(id);

/** Make an element, such as el("a.quiet", {href, onclick}, "text"). Children that are false or null are left out. */
export function el(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (key === "style") for (const entry of Object.entries(value)) node.style.setProperty(...entry);
    else if (value !== false && value != null) node.setAttribute(key, value);
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return node;
}

export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.classList.add("icon");
  svg.setAttribute("aria-hidden", "true");
  use.setAttribute("href", `#i-${name}`);
  return fill(svg, use);
}

export const iconButton = (name, label, onclick) =>
  el("button.quiet", { "aria-label": label, title: label, onclick }, icon(name));

export const notice = (title, ...lines) => el("div.notice", {}, el("h2", {}, title), lines);

export function problem(title, error, retry) {
  const again = retry && el("button", { onclick: retry }, "Try again");
  return el("div.notice.problem", { role: "alert" }, el("h2", {}, title), el("p", {}, error.message), again);
}

let fading;
const clearToast = () => fill(byId("toast"));
addEventListener("click", clearToast, { capture: true });

/** Say something for a moment or, if there is a way to undo it, until the next click. */
export function toast(text, undo) {
  fill(byId("toast"), text, undo && el("button", { onclick: undo }, "Undo"));
  clearTimeout(fading);
  if (!undo) fading = setTimeout(clearToast, 3000 + 40 * text.length);
}

export const option = (value, label = value) => el("option", { value }, label);

/** Make a list to choose from, whose options are values or pairs of a value and a label. */
export function choice(label, options, value, onchoose) {
  const onchange = (event) => onchoose(event.target.value);
  const nodes = options.map((one) => option(...[one].flat()));
  return Object.assign(el("select", { "aria-label": label, "data-focus": label, onchange }, nodes), { value });
}

/** Show the server's notices, which are plain sentences. */
export const remarks = (notices) => notices.map((text) => el("p.remark", { role: "note" }, text[0].toUpperCase() + text.slice(1)));

export function showDialog(title, ...children) {
  const dialog = byId("task");
  const close = iconButton("close", "Close", () => dialog.close());
  fill(dialog, el("div.bar", {}, el("h2", { id: "task-title" }, title), close), children).showModal();
  return dialog;
}

/** Hand the browser a file that was fetched. */
export async function saveResponse(response, name) {
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function copyLink(url) {
  try {
    await navigator.clipboard.writeText(url);
    toast("Link copied");
  } catch {
    prompt("Copy this link", url); // pages that are not on HTTPS or loopback have no clipboard
  }
}

/** Whether a click is one that should follow a link in this page, not in a new tab. */
export const plainClick = (event) => !(event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
