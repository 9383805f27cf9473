// The editable list of mechanisms to compare. None has a fee of its own.

import { byId, element } from "../dom.js";
import { mechanismName, PRESETS, SEARCH_RESULT } from "../mechanisms.js";
import { ruleEditor } from "../rule-editor.js";
import { COLOUR_COUNT } from "./colours.js";

const list = byId("mechanisms");
const add = byId("add-mechanism");

// Each has `node`, `read()` and `place(index)`. One colour is kept for a search's result.
let entries = [];
const MOST_PRESETS = COLOUR_COUNT - 1;

add.addEventListener("click", () => {
  const entry = presetEntry({ type: "generations", rates: [0.2, 0.1] });
  edit([...entries, entry]);
  entry.node.querySelector("select").focus();
});

export const setMechanisms = (mechanisms) => show(mechanisms.map(presetEntry));

/** A name and a mechanism for each entry, and whether a search found it. */
export const readMechanisms = () => entries.map((entry) => entry.read());

/** Makes a rule the one that the others are measured against. */
export function putFirst(mechanism) {
  const first = presetEntry(mechanism);
  list.prepend(first.node);
  show([first, ...entries.slice(1)]);
}

/** Puts a search's result in the place of the last one. Null only takes that away. */
export function setSearchResult(mechanism) {
  const presets = entries.filter((entry) => !entry.searched);
  show(mechanism ? [...presets, searchedEntry(mechanism)] : presets);
}

function show(next) {
  entries = next;
  entries.forEach((entry, index) => entry.place(index));
  // Only what differs moves, so that a search which ends does not take the focus away.
  const nodes = entries.map(({ node }) => node);
  for (const node of [...list.children]) if (!nodes.includes(node)) node.remove();
  list.append(...nodes.filter((node) => !node.isConnected));
  const presets = entries.filter((entry) => !entry.searched);
  add.hidden = presets.length >= MOST_PRESETS;
  if (presets.length === 1) presets[0].node.querySelector("button").hidden = true;
}

function edit(next) {
  show(next);
  list.dispatchEvent(new Event("input", { bubbles: true }));
}

function layOut(controls, hint) {
  const remove = element("button", { type: "button", class: "remove" }, "×");
  const row = element("div", { class: "inline" }, controls, remove);
  const node = element("li", {}, element("div", { class: "field" }, row, hint));
  remove.addEventListener("click", () => {
    edit(entries.filter((entry) => entry.node !== node));
    (add.hidden ? list.querySelector("select") : add).focus();
  });
  const place = (index) => {
    remove.hidden = false;
    remove.ariaLabel = `Remove mechanism ${index + 1}`;
  };
  return { node, place };
}

function presetEntry(mechanism) {
  const editor = ruleEditor(Object.keys(PRESETS));
  editor.write(mechanism);
  const { node, place } = layOut(editor.row, editor.below);
  return {
    node,
    place(index) {
      place(index);
      editor.identify(`Mechanism ${index + 1}`, `/mechanisms/${index}`);
    },
    read() {
      const read = editor.read();
      return { name: mechanismName(read), mechanism: read };
    },
  };
}

function searchedEntry(mechanism) {
  const name = element("input", { readonly: true, value: SEARCH_RESULT });
  const hint = element("p", { class: "hint" }, `${mechanismName(mechanism)}.`);
  const { node, place } = layOut(name, hint);
  return {
    node,
    searched: true,
    place(index) {
      place(index);
      name.ariaLabel = `Mechanism ${index + 1}`;
      name.name = `/mechanisms/${index}`;
    },
    read: () => ({ name: SEARCH_RESULT, mechanism, searched: true }),
  };
}
