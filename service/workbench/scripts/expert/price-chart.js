// The chart of what a seller should ask. It takes a batch of quotes, whose size does not grow
// with the model's as whole strategies do.

import { request } from "../api.js";
import { AMOUNT_TICKS, axis, clearChart, drawChart, LINE_OPTIONS, series } from "./chart.js";
import { byId, element, setOptions } from "../dom.js";
import { amount, trades } from "../format.js";

const MOST_POINTS = 60;
const WIDE_RATIO = 200;
const DUST_RATIO = 1e4;

const figure = byId("price-chart");
const picker = byId("price-trade");

let latest;

const KNOWN_BY = { valuation: "Seller's valuation", paid: "Price that the seller paid" };

/**
 * Holders across the model's range, as rising `amounts`. They are `knownBy` the price paid in a
 * calibrated market, and otherwise by valuation.
 */
export async function sampleHolders(model, row) {
  if (!model.price_levels) {
    return { knownBy: "valuation", amounts: await sampleValuations(model, row) };
  }
  return { knownBy: "paid", amounts: await sampleValuations({ support: model.price_levels }, row) };
}

async function sampleValuations(model, { equilibrium_id: id }) {
  const marks = Array.from({ length: MOST_POINTS }, (_, index) => index / (MOST_POINTS - 1));
  const { low, high } = model;
  if (low !== undefined) {
    const between = isWide([low, high])
      ? (mark) => low * (high / low) ** mark
      : (mark) => low + (high - low) * mark;
    return marks.map((mark) => Math.min(between(mark), high));
  }
  const { support } = model.support ? model : await request(`v1/equilibria/${id}/strategies`);
  const rising = [...support].sort((a, b) => a - b);
  return [...new Set(marks.map((mark) => rising[Math.round(mark * (rising.length - 1))]))];
}

export function showPriceChart(rows, holders) {
  const labels = trades(rows[0].parents).map((trade) => `trade ${trade}`);
  setOptions(picker, labels, picker.selectedIndex);
  picker.onchange = () => show(rows, holders, picker.selectedIndex + 1);
  return picker.onchange();
}

async function show(rows, holders, buyer) {
  const asked = (latest = Promise.all(rows.map((row) => pricesOf(row, holders, buyer))));
  try {
    const prices = await asked;
    if (asked === latest) draw(rows, holders, prices);
  } catch (problem) {
    if (asked !== latest) return;
    clearChart(figure);
    figure.append(element("p", { class: "error", role: "alert" }, problem.message));
  }
}

async function pricesOf({ equilibrium_id: id, parents }, { knownBy, amounts }, buyer) {
  // Beyond the trades that an open chain kept, each player still sells to the next.
  const player = parents[buyer - 1] ?? buyer - 1;
  const items = amounts.map((each) => ({ player, [knownBy]: each }));
  const quotes = await request(`v1/equilibria/${id}/quotes`, { body: { items } });
  return quotes.items.map(({ offers }) => offers.find((offer) => offer.buyer === buyer).price);
}

function draw(rows, { knownBy, amounts }, prices) {
  const first = firstDrawn(amounts);
  const points = (index) => amounts.map((x, at) => ({ x, y: prices[index][at] })).slice(first);
  // Each line is wider than the one above it, so that equal prices hide none.
  const datasets = rows.map((row, index) => ({
    ...series(row.name, index, points(index)),
    borderWidth: 1.5 + 0.5 * index,
  }));
  const scales = {
    x: amountAxis(KNOWN_BY[knownBy], amounts.slice(first)),
    y: amountAxis(
      "Price",
      prices.flatMap((own) => own.slice(first)).filter((y) => y !== null),
    ),
  };
  const config = { type: "line", data: { datasets }, options: { ...LINE_OPTIONS, scales } };
  const cell = (price) => (price === null ? "No sale" : amount(price));
  const cells = amounts.map((value, at) => [amount(value), ...prices.map((own) => cell(own[at]))]);
  drawChart(figure, config, [KNOWN_BY[knownBy], ...rows.map((row) => row.name)], cells);
}

// Real files hold token prices such as 1e-18, which would take up most of the axis. They are left
// to the table.
function firstDrawn(amounts) {
  const lowest = amounts.slice(0, Math.floor(amounts.length / 10));
  const isDust = (value, at) => value > 0 && amounts[at + 1] > DUST_RATIO * value;
  return lowest.findLastIndex(isDust) + 1;
}

function isWide(values) {
  const least = Math.min(...values);
  return values.length > 0 && least > 0 && Math.max(...values) > WIDE_RATIO * least;
}

function amountAxis(title, values) {
  if (!isWide(values)) return axis(title, { type: "linear", ticks: AMOUNT_TICKS });
  const afterBuildTicks = (scale) => {
    scale.ticks = scale.ticks.filter(({ value }) => value.toExponential(6).startsWith("1.000000e"));
  };
  return axis(`${title} (log scale)`, {
    type: "logarithmic",
    ticks: AMOUNT_TICKS,
    afterBuildTicks,
  });
}
