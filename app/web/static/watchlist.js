// The dialog in which a watch-list is pasted, or read from a file.

import { encode, post } from "./api.js";
import { byId, el, fill, showDialog } from "./dom.js";
import { counted } from "./format.js";
import { current, go } from "./state.js";

const LONGEST_ADDRESS = 60_000;

function open() {
  const text = el("textarea", { rows: 10, "aria-label": "Terms", placeholder: "whistleblower\nrefund NEAR/10 cancel", spellcheck: "false", required: "" });
  text.value = current().list.join("\n");
  const status = el("p.status", { role: "status" });
  const read = (file, name) => post("queries", file, { name }).catch((error) => void fill(status, error.message));
  async function onchange({ target }) {
    const [file] = target.files;
    const answer = file && (await read(file, file.name));
    target.value = "";
    if (!answer) return;
    text.value = answer.queries.join("\n");
    fill(status, [`Read ${counted(answer.queries.length, "term")} from ${file.name}.`, ...answer.notices].join(" "));
  }
  async function onsubmit(event) {
    event.preventDefault();
    const list = (await read(new Blob([text.value]), "the list"))?.queries;
    if (!list) return;
    if (encode({ list }).length > LONGEST_ADDRESS) return fill(status, "This list is too long for the page. Run it with “saidwhen search --file”.");
    dialog.close();
    go({ list, q: "", recording: "", t: "", transcript: null });
  }
  const file = el("input.unseen", { type: "file", accept: ".txt,.csv,.tsv,.xlsx,.xml", onchange });
  const clear = current().list.length > 0 && el("button", { type: "button", onclick: () => (dialog.close(), go({ list: [] })) }, "Clear");
  const buttons = el("div.choices", {}, el("button.primary", {}, "Search them all"), el("label.button", {}, file, "Read a file"), clear);
  const dialog = showDialog("Watch-list", el("form", { onsubmit }, el("p", {}, "Give a query on each line, or read them from text, CSV or Excel."), text, buttons, status));
  text.focus();
}

byId("show-list").addEventListener("click", open);
