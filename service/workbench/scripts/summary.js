// A comparison in a sentence and a table.

import { element, table, warnings } from "./dom.js";
import { amount, change, percent, players } from "./format.js";
import { swatch } from "./mechanisms.js";

const ROUNDING = 1e-9;

const welfare = (row) => row.metrics.social_welfare;
const beats = (row, other) => welfare(row) - welfare(other) > ROUNDING * Math.abs(welfare(other));

/** The first of the rows with the most welfare. */
export const bestRow = (rows) => rows.reduce((best, row) => (beats(row, best) ? row : best));

/** Welfare as a part of the first best, where that means something. */
export function partOfFirstBest({ metrics }) {
  const { social_welfare: reached, first_best_welfare: most } = metrics;
  return most > 0 && reached >= 0 ? percent(reached / most) : null;
}

export function verdict(rows) {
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
  const { guarantee, epsilon } = rows
    .map((row) => row.accuracy)
    .reduce((worst, each) => (each.epsilon > worst.epsilon ? each : worst));
  if (guarantee === "exact") return null;
  const text = `Solved on a grid. The strategies' ${guarantee} error is ${amount(100 * epsilon)}% at most.`;
  return element("p", { class: "hint" }, text);
}
