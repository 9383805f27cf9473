// Runs a comparison, and shows all of it at once.

import { request } from "./api.js";
import { byId, fill, setOptions } from "./dom.js";
import { handle, readForm } from "./forms.js";
import { heatMap } from "./heat-map.js";
import { modelForm, readMarket } from "./market.js";
import { readMechanisms } from "./mechanism-list.js";
import { showMetricCharts } from "./metric-charts.js";
import { sampleValuations, showPriceChart } from "./price-chart.js";
import { jobRunner } from "./progress.js";
import { offerQuotes } from "./quote.js";
import { bestRow, summary, verdict } from "./summary.js";

const form = byId("compare-form");
const runCompare = jobRunner(form, "compare");
const comparison = byId("comparison");
const sharesPicker = byId("shares-mechanism");

let edits = 0;
let editsShown = 0;

export const compare = handle(form, run, { alsoIn: [modelForm] });
form.addEventListener("input", markStale);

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
  const { fee, tie_break } = readForm(form);
  const entries = readMechanisms(fee);
  const body = { ...market, tie_break, mechanisms: entries.map(({ mechanism }) => mechanism) };
  const result = await runCompare({ body }, replaced);
  if (!result) return;

  const withDetails = async (row, index) => ({
    ...(await request(`v1/equilibria/${row.equilibrium_id}`)),
    ...row,
    name: entries[index].name,
  });
  const rows = await Promise.all(result.rows.map(withDetails));
  const valuations = await sampleValuations(market.model, rows[0]);
  replaced.throwIfAborted();

  comparison.hidden = false;
  editsShown = editsBefore;
  fill(byId("verdict"), verdict(rows));
  fill(byId("summary"), summary(rows));
  showMetricCharts(rows);
  showShares(rows);
  offerQuotes(rows, valuations);
  await showPriceChart(rows, valuations);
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
