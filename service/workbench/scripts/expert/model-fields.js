// Inputs for a model's numbers. What is too large for them, or of another shape, is left to JSON.

import { element, table } from "../dom.js";
import { amount } from "../format.js";

const USUAL_TRADES = 4;
const LONGEST_LIST = 12;
const LARGEST_MATRIX = 8;

const LABELS = {
  number: "Model in the paper",
  trades: "Trades",
  parents: "Who sells to player 1, 2, …",
  buyers: "Buyers per trade",
  start: "Player 0's valuation",
  low: "Least valuation",
  high: "Greatest valuation",
  support: "Possible valuations",
  steps: "The chance that a buyer's valuation is this many places from its seller's",
  kernel: "A buyer's valuation, given its seller's",
  transition: "The chance of each valuation for a buyer, given its seller's. A row sums to 1.",
};
const KERNEL_LABELS = { intercept: "Intercept", slope: "Slope", sd: "Standard deviation" };

// An emptied input leaves null, for the service to refuse by name.
const isNumber = (value) => typeof value === "number" || value === null;
const isList = (value, most) =>
  Array.isArray(value) && value.length <= most && value.every(isNumber);

/** The inputs write into `model`, and then call `onEdit`, saying if they need redrawing. */
export function modelFields(model, onEdit) {
  const headings = [];

  function input(path, label) {
    const holder = path.slice(0, -1).reduce((inner, step) => inner[step], model);
    const key = path.at(-1);
    const name = `/model/${path.join("/")}`;
    const value = isNumber(holder[key]) ? holder[key] : null;
    const control = element("input", {
      type: "number",
      step: "any",
      name,
      value,
      "aria-label": label,
    });
    control.addEventListener("input", () => {
      holder[key] = control.value ? control.valueAsNumber : null;
      for (const [text, state] of headings) text.data = amount(model.support[state]);
      onEdit({ reshaped: false });
    });
    return control;
  }

  function heading(state) {
    const text = new Text(amount(model.support[state]));
    headings.push([text, state]);
    return text;
  }

  function tradesField() {
    const count = input(["trades"], LABELS.trades);
    const isOpen = element("input", { type: "checkbox", id: "open-chain" });
    isOpen.checked = model.trades === "open";
    count.disabled = isOpen.checked;
    isOpen.addEventListener("input", () => {
      model.trades = isOpen.checked ? "open" : USUAL_TRADES;
      // Only on an open chain may a list of buyers be short, with its last entry repeating.
      if (!isOpen.checked && Array.isArray(model.buyers)) {
        const { buyers } = model;
        model.buyers = Array.from({ length: USUAL_TRADES }, (_, at) => buyers[at] ?? buyers.at(-1));
      }
      onEdit({ reshaped: true });
    });
    const open = element("label", { class: "field check" }, isOpen, "No last trade");
    return element("div", { class: "field" }, LABELS.trades, count, open);
  }

  function field(name) {
    const [value, label] = [model[name], LABELS[name]];
    if (name === "trades" && (value === "open" || isNumber(value))) return tradesField();
    if (isNumber(value)) return element("label", { class: "field" }, label, input([name]));
    if (isList(value, LONGEST_LIST)) {
      const title = name === "start" ? "The chance of each valuation for player 0" : label;
      return group(
        title,
        value.map((_, at) => input([name, at], `${title}: entry ${at + 1}`)),
      );
    }
    if (name === "transition" && isSmallMatrix(value, model.support)) {
      // They count from 0, as the service's errors do.
      const cell = (row, column) => input([name, row, column], `Row ${row}, column ${column}`);
      const rows = value.map((cells, row) => [
        heading(row),
        ...cells.map((_, at) => cell(row, at)),
      ]);
      const columns = value.map((_, state) => heading(state));
      return group(label, table("Transition", ["Seller\u00a0↓ Buyer\u00a0→", ...columns], rows));
    }
    if (name === "steps" || name === "kernel") {
      const keys = Object.keys(value).filter((key) => isNumber(value[key]));
      if (!keys.length || keys.length > LONGEST_LIST) return null;
      const part = (key) => element("label", {}, KERNEL_LABELS[key] ?? key, input([name, key]));
      const title = typeof value.type === "string" ? `${label} (${value.type})` : label;
      return group(title, keys.sort((a, b) => a - b).map(part));
    }
    return null;
  }

  const names = Object.keys(LABELS).filter((name) => model[name] !== undefined);
  const fields = names.map(field);
  const inJson = names.filter((_, index) => !fields[index]).join(", ");
  return [
    ...fields,
    inJson && element("p", { class: "hint wide" }, `In the JSON only: ${inJson}.`),
  ];
}

function isSmallMatrix(rows, support) {
  const fits = (list) => Array.isArray(list) && list.length === support.length;
  const isRow = (row) => fits(row) && row.every(isNumber);
  return isList(support, LARGEST_MATRIX) && fits(rows) && rows.every(isRow);
}

function group(label, content) {
  const inputs = element("div", { class: "inputs" }, content);
  return element("fieldset", { class: "field wide" }, element("legend", {}, label), inputs);
}
