// The market in use. Its JSON is the truth, and the fields are a view of that.

import { Problem } from "../api.js";
import { byId, fill } from "../dom.js";
import { clearErrors } from "../errors.js";
import { valueOf } from "../forms.js";
import { modelFields } from "./model-fields.js";

export const modelForm = byId("model-form");
const picker = byId("example");
const editor = byId("model");
const accuracy = byId("accuracy");

// By name. Each keeps its edits while another is in use.
const markets = new Map();

let onPick;

export function startMarket(listeners) {
  ({ onPick } = listeners);
  picker.addEventListener("change", () => pickMarket(picker.value));
  editor.addEventListener("input", showFields);
  modelForm.addEventListener("input", () => {
    Object.assign(markets.get(picker.value), { text: editor.value, isEdited: true });
    listeners.onEdit();
  });
  modelForm.addEventListener("submit", (event) => {
    event.preventDefault();
    listeners.onApply();
  });
}

/** Lists a market, in the place of any with its name. It has a name, a model and maybe more. */
export function addMarket({ name, model, ...more }) {
  if (!markets.has(name)) picker.add(new Option(name, name));
  markets.set(name, { text: asJson({ ...model, buyers: model.buyers ?? 1 }), ...more });
}

export const hasMarket = (name) => markets.has(name);

export function pickMarket(name, { quietly = false } = {}) {
  const market = markets.get(name);
  editor.value = market.text;
  picker.value = name;
  clearErrors(modelForm);
  showFields();
  if (!quietly) onPick(market);
}

/** The least that a link needs to bring the market back. */
export function marketInLink() {
  const { job, isEdited } = markets.get(picker.value);
  return { market: picker.value, ...(isEdited ? readMarket() : { job }) };
}

export const isOpenChain = () => typedModel().trades === "open";

/** The fields of a request that describe the market. */
export function readMarket() {
  const epsilon = accuracy.hidden ? undefined : valueOf(accuracy.control);
  try {
    return { model: JSON.parse(editor.value.trim()), epsilon };
  } catch (error) {
    throw Problem.at("/model", `This is not valid JSON. ${error.message}`);
  }
}

function typedModel() {
  try {
    return JSON.parse(editor.value.trim()) ?? {};
  } catch {
    return {}; // Half typed. It is reported if it is used.
  }
}

function showFields() {
  const model = typedModel();
  accuracy.hidden = !model.kernel && !model.kernels;
  const onEdit = ({ reshaped }) => {
    editor.value = asJson(model);
    if (!reshaped) return;
    const focused = document.activeElement.id;
    showFields();
    byId(focused)?.focus();
  };
  fill(byId("model-fields"), modelFields(model, onEdit));
}

/** JSON with each list of numbers on one line. */
export function asJson(value) {
  const oneLine = (list) => list.replace(/\s+/g, "").replaceAll(",", ", ");
  return JSON.stringify(value, null, 2).replace(/\[\n[^[\]{}"]*\]/g, oneLine);
}
