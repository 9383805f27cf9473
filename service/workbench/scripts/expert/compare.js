// Runs a comparison, and shows all of it at once.

import { request, submitJob } from "../api.js";
import { byId, fill, setOptions } from "../dom.js";
import { handle, readForm } from "../forms.js";
import { heatMap } from "./heat-map.js";
import { modelForm, readMarket } from "./market.js";
import { readMechanisms } from "./mechanism-list.js";
import { showMetricCharts } from "./metric-charts.js";
import { sampleHolders, showPriceChart } from "./price-chart.js";
import { jobRunner } from "../progress.js";
import { offerQuotes } from "./quote.js";
import { bestRow, summary, verdict } from "./summary.js";

export const compareForm = byId("compare-form");
const follow = jobRunner(compareForm);
const comparison = byId("comparison");
const sharesPicker = byId("shares-mechanism");

let edits = 0;
let editsShown = 0;
let onCompared;
let drawCharts;

export const compare = handle(compareForm, run, { alsoIn: [modelForm] });
compareForm.addEventListener("input", markStale);
// A canvas does not follow the theme by itself.
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawCharts?.());

/** `listener` gets the choices behind each comparison that is shown. */
export function whenCompared(listener) {
  onCompared = listener;
}

/** The one fee of every comparison and search. */
export function readFee() {
  const { fee, fee_from } = readForm(compareForm);
  return { fee, fee_from };
}

export function markStale() {
  edits++;
  showState();
}

function showState() {
  const stale = edits !== editsShown && !comparison.hidden && comparison.ariaBusy !== "true";
  byId("compare-stale").hidden = byId("quote-stale").hidden = !stale;
}

async function run(replaced) {
  comparison.ariaBusy = "true";
  showState();
  try {
    await compareAndShow(replaced);
  } finally {
    if (!replaced.aborted) comparison.ariaBusy = "false";
    showState();
  }
}

async function compareAndShow(replaced) {
  const editsBefore = edits;
  const market = readMarket();
  const { tie_break, ...fee } = readForm(compareForm);
  const entries = readMechanisms();
  const mechanisms = entries.map(({ mechanism }) => ({ ...mechanism, ...fee }));
  const body = { ...market, tie_break, mechanisms };
  const { result } = await follow(submitJob("compare", { body }), replaced);
  if (!result) return;

  const withDetails = async (row, index) => ({
    ...(await request(`v1/equilibria/${row.equilibrium_id}`)),
    ...row,
    name: entries[index].name,
  });
  const rows = await Promise.all(result.rows.map(withDetails));
  const holders = await sampleHolders(market.model, rows[0]);
  replaced.throwIfAborted();

  comparison.hidden = false;
  editsShown = editsBefore;
  fill(byId("verdict"), verdict(rows));
  fill(byId("summary"), summary(rows));
  showShares(rows);
  offerQuotes(rows, holders);
  if (edits === editsBefore) {
    onCompared({
      ...fee,
      tie_break,
      mechanisms: entries.filter(({ searched }) => !searched).map(({ mechanism }) => mechanism),
      found: entries.find(({ searched }) => searched)?.mechanism,
    });
  }
  drawCharts = () => {
    showMetricCharts(rows);
    return showPriceChart(rows, holders);
  };
  await drawCharts();
}

function showShares(rows) {
  setOptions(
    sharesPicker,
    rows.map(({ name }) => name),
    rows.indexOf(bestRow(rows)),
  );
  sharesPicker.onchange = () => fill(byId("shares"), heatMap(rows[sharesPicker.selectedIndex]));
  sharesPicker.onchange();
}
