// What the page calls each mechanism.

import { rate } from "./format.js";

export const PRESETS = {
  raw: { name: "No sharing", meaning: "Earlier sellers get nothing." },
  royalty: {
    name: "Royalty",
    parameter: "rate",
    meaning: "The maker, who sold the item first, gets this part of every resale.",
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
  generations: {
    name: "Generations",
    meaning: "The first part goes to whoever sold to the seller, the next one sale further back.",
  },
  average: { name: "Equal shares", meaning: "The seller and all earlier owners get equal parts." },
};

export const SEARCH_RESULT = "Search result";

export function mechanismName(mechanism) {
  const { name, parameter } = PRESETS[mechanism.type] ?? { name: "Shares set trade by trade" };
  if (mechanism.rates) {
    const maker = mechanism.creator ? `, maker ${rate(mechanism.creator)}` : "";
    return `${name} ${mechanism.rates.map(rate).join("/")}${maker}`;
  }
  return parameter ? `${name} ${rate(mechanism[parameter])}` : name;
}

export function feeInWords({ fee, fee_from: from }) {
  if (!fee) return "no fee";
  return `a fee of ${rate(fee)}${from === "seller" ? ", borne by the seller" : ""}`;
}

export const withoutFee = ({ fee, fee_from, ...rule }) => rule;
