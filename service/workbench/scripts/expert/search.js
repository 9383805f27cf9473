// Searches for the best mechanism, showing the best so far as it goes.

import { request, submitJob } from "../api.js";
import { compare, compareForm, readFee } from "./compare.js";
import { byId, element, fill, statistics, warnings } from "../dom.js";
import { amount, rate } from "../format.js";
import { handle, readForm, writeForm } from "../forms.js";
import { heatMap } from "./heat-map.js";
import { asJson, isOpenChain, modelForm, readMarket } from "./market.js";
import { setSearchResult } from "./mechanism-list.js";
import { feeInWords, mechanismName, PRESETS, withoutFee } from "../mechanisms.js";
import { jobRunner } from "../progress.js";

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
const follow = jobRunner(form);
const [verdict, outcome, stale] = ["verdict", "result", "stale"].map((id) => byId(`search-${id}`));

let edits = 0;
// What the page goes back to if a search ends with no result.
let kept = { verdict: [...verdict.childNodes], outcome: [], edits };

handle(form, search, { alsoIn: [modelForm, compareForm] });
for (const id of ["fee", "fee-from"]) byId(id).addEventListener("input", markSearchStale);

/** An open chain takes only the families that fit a line of any length. */
export function fitFamilies() {
  const family = byId("family");
  const isOpen = isOpenChain();
  for (const option of family.options) {
    option.disabled = isOpen && ["matrix", "stacked"].includes(option.value);
  }
  if (family.selectedOptions[0].disabled) family.value = "generations";
}

export function markSearchStale() {
  edits++;
  stale.hidden = !kept.outcome[0]?.isConnected;
}

async function search(replaced) {
  const editsBefore = edits;
  try {
    const body = { ...readMarket(), ...readForm(form), ...readFee() };
    const objective = OBJECTIVES[body.objective];
    show({ verdict: "Searching…", outcome: [], edits });
    const showBest = ({ best_value: best }) =>
      fill(outcome, statistics([[`Best ${objective} so far`, amount(best)]]));
    const { result } = await follow(submitJob("optimize", { body }), replaced, showBest);
    if (!result) return;
    const details = await request(`v1/equilibria/${result.equilibrium_id}`);
    replaced.throwIfAborted();
    kept = { ...describe(result, details, body), edits: editsBefore };
    if (edits !== editsBefore) return;
    setSearchResult(withoutFee(result.mechanism));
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

function describe(result, details, asked) {
  const { mechanism, value, baselines, evaluations } = result;
  const json = element("pre", {}, asJson(mechanism));
  const keepsFee = (mechanism.fee ?? 0) === (asked.fee ?? 0);
  // The baselines are at the fee that was asked for, so they say nothing beside another.
  const rivals = ["raw", "average"].map((type) => [PRESETS[type].name, amount(baselines[type])]);
  return {
    verdict: [
      `The best of ${amount(evaluations)} tried: `,
      element("strong", {}, mechanismName(mechanism)),
      `, with ${feeInWords(mechanism)}. ${ENDINGS[result.stop_reason]}`,
    ],
    outcome: [
      statistics([
        [`Its ${OBJECTIVES[asked.objective]}`, amount(value)],
        ...(keepsFee ? rivals : []),
        ["Upper bound", amount(result.upper_bound), "May be out of reach"],
      ]),
      !keepsFee && offerFee(mechanism),
      ...warnings(result.warnings),
      heatMap(details),
      element("details", {}, element("summary", {}, "This mechanism as JSON"), json),
    ],
  };
}

function offerFee({ fee = 0 }) {
  const label = `Compare all at ${rate(fee)}`;
  const button = element("button", { type: "button", class: "link" }, label);
  button.addEventListener("click", () => {
    writeForm(compareForm, { fee });
    compare();
  });
  const text =
    "The search chose its own fee. The comparison takes its shares at the fee set there. ";
  return element("p", { class: "note" }, text, button);
}
