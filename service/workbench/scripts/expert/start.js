// The expert forms. They start when first opened, from the page's link or the API's examples.

import { request } from "../api.js";
import { byId, goTo } from "../dom.js";
import { showError } from "../errors.js";
import { writeForm } from "../forms.js";
import { linked, updateLink } from "../link.js";
import { withoutFee } from "../mechanisms.js";
import { linkedJob, showNotice } from "../notice.js";
import { compare, compareForm, markStale, whenCompared } from "./compare.js";
import { addMarket, hasMarket, marketInLink, pickMarket, startMarket } from "./market.js";
import { putFirst, setMechanisms, setSearchResult } from "./mechanism-list.js";
import { fitFamilies, markSearchStale } from "./search.js";

const section = byId("expert");

let starting;
// The market of the file at the top of the page.
let fromFile;

export function startExpert() {
  byId("to-expert").addEventListener("click", () => {
    section.open = true;
    goTo(section.querySelector("summary"));
  });
  section.addEventListener("toggle", () => {
    if (!section.open) updateLink({ expert: undefined });
    else if (starting) compare();
    else starting = start().catch((problem) => showError([byId("example")], problem.message));
  });
  section.open = Boolean(linked("expert"));
}

/** Adds a `calibrate` or `advise` job's market to the list, and uses it unless a link chose. */
export async function offerMarket(job, fileName, { restored }) {
  fromFile = marketOf(job, fileName ?? "Your file");
  if (!starting) return;
  await starting;
  if (!restored || !hasMarket(fromFile.name)) addMarket(fromFile);
  if (section.open && !restored) pickMarket(fromFile.name);
}

const marketOf = ({ id, result }, name) => ({
  name,
  job: id,
  model: result.model,
  terms: result.mechanism,
  rule: withoutFee(result.mechanism),
});

async function start() {
  const { paths } = await request("openapi.json");
  const examples = (kind) =>
    Object.values(paths[`/v1/jobs/${kind}`].post.requestBody.content["application/json"].examples);
  const markets = examples("solve").map(({ summary, value }) => ({
    name: summary,
    model: value.model,
    terms: value.mechanism,
  }));
  [...markets, fromFile].filter(Boolean).forEach(addMarket);
  setMechanisms(examples("compare")[0].value.mechanisms);
  startMarket({ onPick, onEdit, onApply: () => compare() });
  const saved = linked("expert");
  whenCompared((choices) => {
    if (section.open) updateLink({ expert: JSON.stringify({ ...marketInLink(), ...choices }) });
  });
  const pickFirst = () => pickMarket((fromFile ?? markets[0]).name);
  // As the form's action, so that it is tried again once there is a key.
  if (saved) await compare(async () => (await restore(saved)) || pickFirst());
  else pickFirst();
}

/** Whether the link could be used. */
async function restore(saved) {
  try {
    const {
      market: name,
      job: id,
      model,
      epsilon,
      mechanisms,
      found,
      ...terms
    } = JSON.parse(saved);
    if (id) {
      const job = await linkedJob(id);
      if (!job) return false;
      addMarket(marketOf(job, name));
    } else if (model) {
      addMarket({ name, model, isEdited: true, terms });
    }
    pickMarket(name, { quietly: true });
    setMechanisms(mechanisms);
    setSearchResult(found);
    writeForm(compareForm, terms);
    writeForm(byId("accuracy"), { epsilon });
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof TypeError)) throw error;
    showNotice("This link was cut short or changed, so the expert forms start afresh.");
    return false;
  }
  onEdit();
  compare();
  return true;
}

function onEdit() {
  markStale();
  markSearchStale();
  fitFamilies();
}

function onPick({ terms, rule }) {
  writeForm(compareForm, { fee: terms.fee ?? 0, fee_from: terms.fee_from ?? "all" });
  if (rule) putFirst(rule);
  setSearchResult(null);
  onEdit();
  compare();
}
