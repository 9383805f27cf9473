// A comparison in a sentence and a table.

import { element, table, warnings } from "../dom.js";
import { amount, change, percent, players } from "../format.js";
import { feeInWords } from "../mechanisms.js";
import { swatch } from "./colours.js";

const ROUNDING = 1e-9;
const LEAST_ERROR_SHOWN = 1e-5;

const welfare = (row) => row.metrics.social_welfare;
const beats = (row, other) => welfare(row) - welfare(other) > ROUNDING * Math.abs(welfare(other));

/** The first of the rows with the most welfare. */
export const bestRow = (rows) => rows.reduce((best, row) => (beats(row, best) ? row : best));

/** Welfare as a part of the first best, where that means something. */
export function partOfFirstBest({ metrics }) {
  const { social_welfare: reached, first_best_welfare: most } = metrics;
  return most > 0 && reached >= 0 ? percent(reached / most) : null;
}

export const verdict = (rows) => [...aboutWelfare(rows), aboutPlatform(rows)];

function revenueChange({ metrics }, first) {
  const before = first.metrics.platform_revenue;
  return before > 0 ? metrics.platform_revenue / before - 1 : null;
}

function aboutPlatform(rows) {
  const [first] = rows;
  const best = bestRow(rows);
  const rise = revenueChange(best, first);
  if (best === first || rise === null) return ` This is with ${feeInWords(first.mechanism)}.`;
  const effect =
    Math.abs(rise) < ROUNDING
      ? "earns the same"
      : `${rise < 0 ? "loses" : "gains"} ${percent(Math.abs(rise))} of its revenue`;
  return ` With ${feeInWords(first.mechanism)}, the platform ${effect}.`;
}

function aboutWelfare(rows) {
  const best = bestRow(rows);
  const name = element("strong", {}, best.name);
  const part = partOfFirstBest(best);
  const reached = `${amount(welfare(best))}${part ? `, or ${part} of the first best` : ""}.`;
  if (rows.length === 1) return [name, ` gives a welfare of ${reached}`];
  if (best === rows[0]) return ["Nothing here beats ", name, `, whose welfare is ${reached}`];

  const losers = best.players_worse_off;
  const who = losers.length ? players(losers) : "no player";
  const rise = best.welfare_change;
  const gain =
    rise === null ? "" : `welfare is up ${percent(rise)} ${losers.length ? "but" : "and"} `;
  const outcome = `${gain}${who.toLowerCase()} ${losers.length > 1 ? "are" : "is"} worse off`;
  return [name, ` gives the most welfare: ${reached} Against “${rows[0].name}”, ${outcome}.`];
}

export function summary(rows) {
  const losers = ({ players_worse_off: numbers }) =>
    numbers.length ? element("span", { class: "loss" }, players(numbers)) : "Nobody";
  const columns = {
    Mechanism: (row, index) => [swatch(index), row.name],
    Welfare: (row) => amount(welfare(row)),
    "Welfare change": (row, index) => change(index ? row.welfare_change : null),
    Sales: (row) => amount(row.metrics.transaction_volume),
    "Sales change": (row, index) => change(index ? row.volume_change : null),
    ...(rows.some((row) => row.metrics.platform_revenue > 0) && {
      "Platform revenue": (row) => amount(row.metrics.platform_revenue),
      "Revenue change": (row, index) => change(index ? revenueChange(row, rows[0]) : null),
    }),
    "Worse off": (row, index) => (index ? losers(row) : "–"),
  };
  const cells = rows.map((row, index) => Object.values(columns).map((cell) => cell(row, index)));
  return [
    table("Summary", Object.keys(columns), cells),
    accuracyNote(rows),
    ...warnings(cautions(rows)),
  ];
}

// What every row says is said once.
function cautions(rows) {
  const shared = rows[0].warnings.filter((text) =>
    rows.every((row) => row.warnings.includes(text)),
  );
  const own = (row) => row.warnings.filter((text) => !shared.includes(text));
  return [...shared, ...rows.flatMap((row) => own(row).map((text) => `${row.name}: ${text}`))];
}

function accuracyNote(rows) {
  const { guarantee, epsilon, trades } = rows
    .map((row) => row.accuracy)
    .reduce((worst, each) => (each.epsilon > worst.epsilon ? each : worst));
  if (guarantee === "exact") return null;
  const how = trades ? "The chain has no last trade, and was cut short." : "Solved on a grid.";
  const text = `${how} The strategies' ${guarantee} error is ${amount(100 * Math.max(epsilon, LEAST_ERROR_SHOWN))}% at most.`;
  return element("p", { class: "hint" }, text);
}
