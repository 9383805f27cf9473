// Searches for the best mechanism, showing the best so far as it goes.

import { request } from "./api.js";
import { compare } from "./compare.js";
import { byId, element, fill, statistics, warnings } from "./dom.js";
import { amount, percent } from "./format.js";
import { handle, readForm, valueOf } from "./forms.js";
import { heatMap } from "./heat-map.js";
import { asJson, modelForm, readMarket } from "./market.js";
import { setSearchResult } from "./mechanism-list.js";
import { mechanismName, PRESETS } from "./mechanisms.js";
import { jobRunner } from "./progress.js";

const OBJECTIVES = {
  social_welfare: "welfare",
  transaction_volume: "sales",
  platform_revenue: "platform revenue",
};
const ENDINGS = {
  upper_bound: "It reaches the upper bound, so nothing does better.",
  max_evaluations: "The search used its whole budget.",
  time_limit: "The search reached its time limit.",
  cancelled: "The search was stopped, so this is the best so far.",
};

const form = byId("search-form");
const runSearch = jobRunner(form, "optimize");
const [verdict, outcome, stale] = ["verdict", "result", "stale"].map((id) => byId(`search-${id}`));

let edits = 0;
// What the page goes back to if a search ends with no result.
let kept = { verdict: [...verdict.childNodes], outcome: [], edits };

export function startSearch() {
  handle(form, search, { alsoIn: [modelForm, byId("compare-form")] });
}

export function markSearchStale() {
  edits++;
  stale.hidden = !kept.outcome[0]?.isConnected;
}

async function search(replaced) {
  const editsBefore = edits;
  try {
    const body = { ...readMarket(), ...readForm(form), fee: valueOf(byId("fee")) };
    const objective = OBJECTIVES[body.objective];
    show({ verdict: "Searching…", outcome: [], edits });
    const showBest = ({ best_value: best }) =>
      fill(outcome, statistics([[`Best ${objective} so far`, amount(best)]]));
    const result = await runSearch({ body }, replaced, showBest);
    if (!result) return;
    const details = await request(`v1/equilibria/${result.equilibrium_id}`);
    replaced.throwIfAborted();
    kept = { ...describe(result, details, objective), edits: editsBefore };
    if (edits !== editsBefore) return;
    setSearchResult(result.mechanism);
    compare();
  } finally {
    if (!replaced.aborted) show(kept);
  }
}

function show(view) {
  fill(verdict, view.verdict);
  fill(outcome, view.outcome);
  stale.hidden = !view.outcome.length || view.edits === edits;
}

function describe(result, details, objective) {
  const { mechanism, value, baselines, evaluations } = result;
  const name = mechanismName(mechanism) + (mechanism.fee ? `, fee ${percent(mechanism.fee)}` : "");
  const json = element("pre", {}, asJson(mechanism));
  return {
    verdict: [
      `The best of ${amount(evaluations)} tried: `,
      element("strong", {}, name),
      `. ${ENDINGS[result.stop_reason]}`,
    ],
    outcome: [
      statistics([
        [`Its ${objective}`, amount(value)],
        [PRESETS.raw.name, amount(baselines.raw)],
        [PRESETS.average.name, amount(baselines.average)],
        ["Upper bound", amount(result.upper_bound), "May be out of reach"],
      ]),
      ...warnings(result.warnings),
      heatMap(details),
      element("details", {}, element("summary", {}, "This mechanism as JSON"), json),
    ],
  };
}
