// What the page calls each mechanism, and its colour.

import { element } from "./dom.js";
import { percent } from "./format.js";

export const PRESETS = {
  raw: { name: "No sharing", meaning: "The seller keeps the whole price." },
  royalty: {
    name: "Royalty",
    parameter: "rate",
    meaning: "Player 0 gets this part of every resale.",
  },
  stacked: {
    name: "Stacked royalty",
    parameter: "rate",
    meaning: "Every earlier owner gets this part of a resale.",
  },
  tbds: {
    name: "Pass-back",
    parameter: "alpha",
    meaning: "Each passes this part of its income to its seller.",
  },
  average: { name: "Equal shares", meaning: "The seller and all earlier owners get equal parts." },
};

export const SEARCH_RESULT = "Search result";

// They differ in lightness as well as hue, for readers who confuse red and green.
export const COLOURS = [
  "#8b95a1",
  "#e2a033",
  "#4f9bd9",
  "#14655f",
  "#c2557f",
  "#5b4a9e",
  "#8fc7a3",
  "#7a4a21",
];

export function mechanismName(mechanism) {
  const { name, parameter } = PRESETS[mechanism.type] ?? { name: "Shares set trade by trade" };
  return parameter ? `${name} ${percent(mechanism[parameter])}` : name;
}

export function swatch(index) {
  const mark = element("span", { class: "swatch" });
  mark.style.background = COLOURS[index];
  return mark;
}
