// The market in use. Its JSON is the truth, and the fields are a view of that.

import { Problem } from "./api.js";
import { byId, fill } from "./dom.js";
import { clearErrors } from "./errors.js";
import { valueOf } from "./forms.js";
import { modelFields } from "./model-fields.js";

export const modelForm = byId("model-form");
const picker = byId("example");
const editor = byId("model");
const accuracy = byId("accuracy");

// One for each option of the picker. Each keeps its edits while another is in use.
const markets = [];

export function startMarket({ onPick, onEdit, onApply }) {
  picker.addEventListener("change", () => {
    const { text, fee, report } = markets[picker.selectedIndex];
    editor.value = text;
    fill(byId("fit-report"), report);
    byId("fit-report").hidden = !report;
    clearErrors(modelForm);
    showFields();
    onPick(fee);
  });
  editor.addEventListener("input", showFields);
  modelForm.addEventListener("input", () => {
    markets[picker.selectedIndex].text = editor.value;
    onEdit();
  });
  modelForm.addEventListener("submit", (event) => {
    event.preventDefault();
    onApply();
  });
}

/** Adds markets to the picker, and uses the first. Each has a name, a model and maybe more. */
export function addMarkets(added) {
  const first = markets.length;
  for (const { name, model, ...more } of added) {
    markets.push({ text: asJson({ ...model, buyers: model.buyers ?? 1 }), ...more });
    picker.add(new Option(name));
  }
  picker.selectedIndex = first;
  picker.dispatchEvent(new Event("change"));
}

/** The fields of a request that describe the market. */
export function readMarket() {
  const epsilon = accuracy.hidden ? undefined : valueOf(accuracy.control);
  try {
    return { model: JSON.parse(editor.value.trim()), epsilon };
  } catch (error) {
    throw Problem.at("/model", `This is not valid JSON. ${error.message}`);
  }
}

function showFields() {
  let model;
  try {
    model = JSON.parse(editor.value.trim()) ?? {};
  } catch {
    model = {}; // Half typed. It is reported if it is used.
  }
  accuracy.hidden = !model.kernel && !model.kernels;
  fill(
    byId("model-fields"),
    modelFields(model, () => (editor.value = asJson(model))),
  );
}

/** JSON with each list of numbers on one line. */
export function asJson(value) {
  const oneLine = (list) => list.replace(/\s+/g, "").replaceAll(",", ", ");
  return JSON.stringify(value, null, 2).replace(/\[\n[^[\]{}"]*\]/g, oneLine);
}
