// The controls for one named mechanism: its type, and whichever rates that takes.

import { Problem } from "./api.js";
import { element, fill } from "./dom.js";
import { asFraction, asPercent, valueOf } from "./forms.js";
import { PRESETS } from "./mechanisms.js";

const ROUNDING = 1e-9;

function percentInput(attributes) {
  const limits = { type: "number", step: "any", min: 0, max: 100, "data-percent": true };
  return element("input", { ...limits, ...attributes });
}

/** `row` holds the type and its one rate, and `below` the rest. */
export function ruleEditor(types) {
  const options = types.map((name) => new Option(PRESETS[name].name, name));
  const type = element("select", {}, options);
  const rate = percentInput({ value: 10, required: true });
  const rates = element("input", { value: "20, 10", required: true });
  const creator = percentInput({ placeholder: 0 });
  const rateBox = element("span", { class: "inline rate" }, rate, "%");
  const generationsBox = element(
    "div",
    { class: "pairs hint" },
    element("label", {}, "Parts (%)", rates),
    element("label", {}, "To the maker (%)", creator),
  );
  const meaning = element("p", { class: "hint" });

  function showType() {
    rateBox.hidden = !PRESETS[type.value].parameter;
    generationsBox.hidden = type.value !== "generations";
    fill(meaning, PRESETS[type.value].meaning);
  }
  type.addEventListener("change", showType);
  showType();

  function readGenerations() {
    const parts = rates.value
      .split(/[\s,;/%]+/)
      .filter(Boolean)
      .map(Number)
      .map(asFraction);
    if (!parts.length || !parts.every((part) => part >= 0)) {
      throw Problem.at(rates.name, "Give percentages with commas between them, such as 20, 7.5.");
    }
    const maker = valueOf(creator);
    if (parts.reduce((sum, part) => sum + part, maker ?? 0) > 1 + ROUNDING) {
      throw Problem.at(rates.name, "These and the maker's part come to more than 100%.");
    }
    return { rates: parts, creator: maker };
  }

  return {
    row: [type, rateBox],
    below: [generationsBox, meaning],
    /** Names the controls for people, and by `pointer` for errors. */
    identify(label, pointer) {
      type.ariaLabel = label;
      rate.ariaLabel = `Rate of ${label.toLowerCase()} (%)`;
      type.name = `${pointer}/type`;
      rate.name = `${pointer}/rate`;
      rates.name = `${pointer}/rates`;
      creator.name = `${pointer}/creator`;
    },
    read() {
      if (type.value === "generations") return { type: type.value, ...readGenerations() };
      const { parameter } = PRESETS[type.value];
      return { type: type.value, ...(parameter && { [parameter]: valueOf(rate) }) };
    },
    write(mechanism) {
      const { parameter } = PRESETS[mechanism.type];
      type.value = mechanism.type;
      if (parameter) rate.value = asPercent(mechanism[parameter]);
      if (mechanism.rates) rates.value = mechanism.rates.map(asPercent).join(", ");
      creator.value = mechanism.creator ? asPercent(mechanism.creator) : "";
      showType();
    },
  };
}
