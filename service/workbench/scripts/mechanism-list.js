// The editable list of mechanisms to compare.

import { byId, element, fill } from "./dom.js";
import { percent } from "./format.js";
import { asPercent, valueOf } from "./forms.js";
import { COLOURS, mechanismName, PRESETS, SEARCH_RESULT } from "./mechanisms.js";

const list = byId("mechanisms");
const add = byId("add-mechanism");

// Each has `node`, `read(fee)` and `place(index)`. One colour is kept for a search's result.
let entries = [];
const MOST_PRESETS = COLOURS.length - 1;

export function startMechanismList(mechanisms) {
  show(mechanisms.map(presetEntry));
  add.addEventListener("click", () => {
    const entry = presetEntry({ type: "stacked", rate: 0.1 });
    edit([...entries, entry]);
    entry.node.querySelector("select").focus();
  });
}

/** A name and a mechanism for each entry. */
export const readMechanisms = (fee) => entries.map((entry) => entry.read(fee));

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
  const options = Object.entries(PRESETS).map(([type, { name }]) => new Option(name, type));
  const type = element("select", {}, options);
  type.value = mechanism.type;
  const rate = element("input", { type: "number", step: "any", min: 0, max: 100, required: true });
  rate.dataset.percent = "";
  rate.value = asPercent(mechanism[PRESETS[mechanism.type].parameter] ?? 0.1);
  const rateBox = element("span", { class: "inline rate" }, rate, "%");
  const hint = element("p", { class: "hint" });
  const { node, place } = layOut([type, rateBox], hint);

  const describe = () => {
    rateBox.hidden = !PRESETS[type.value].parameter;
    fill(hint, PRESETS[type.value].meaning);
  };
  type.addEventListener("change", describe);
  describe();

  return {
    node,
    place(index) {
      place(index);
      type.ariaLabel = `Mechanism ${index + 1}`;
      rate.ariaLabel = `Rate of mechanism ${index + 1} (%)`;
      rate.name = `/mechanisms/${index}`;
    },
    read(fee) {
      const { parameter } = PRESETS[type.value];
      const read = { type: type.value, fee, ...(parameter && { [parameter]: valueOf(rate) }) };
      return { name: mechanismName(read), mechanism: read };
    },
  };
}

function searchedEntry(mechanism) {
  const name = element("input", { readonly: true, value: SEARCH_RESULT });
  const fee = mechanism.fee ? `, with a fee of ${percent(mechanism.fee)}` : "";
  const hint = element("p", { class: "hint" }, `${mechanismName(mechanism)}${fee}.`);
  const { node, place } = layOut(name, hint);
  return {
    node,
    searched: true,
    place(index) {
      place(index);
      name.ariaLabel = `Mechanism ${index + 1}`;
      name.name = `/mechanisms/${index}`;
    },
    read: () => ({ name: SEARCH_RESULT, mechanism }),
  };
}
