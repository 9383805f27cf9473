// All that the user has said about a file, as a job's query and as part of the page's link.

import { byId, element } from "../dom.js";
import { readForm, writeForm } from "../forms.js";
import { allLinked, linked } from "../link.js";
import { ruleEditor } from "../rule-editor.js";
import { COLUMN_OPTIONS, readColumns, resetColumns } from "./columns.js";

export const form = byId("sales-form");

const rule = ruleEditor(["raw", "royalty", "tbds", "generations"]);
rule.identify("Rule in force", "/mechanism");
byId("rule-in-force").append(element("div", { class: "inline" }, rule.row), ...rule.below);

const namesIn = (scope) =>
  [...scope.querySelectorAll("[name]")].map(({ name }) => name.split("/")[1]);

const DEFAULTS = { mechanism: '{"type":"raw"}', fee_from: "all", objective: "social_welfare" };

/** The query of a `calibrate` or an `advise` job. */
export function readOptions(kind) {
  const options = { ...readForm(form), ...readColumns(), mechanism: JSON.stringify(rule.read()) };
  if (kind === "calibrate") for (const name of namesIn(byId("aims"))) delete options[name];
  return options;
}

/** Every option, undefined where the query has nothing to say. */
export function optionsInLink(query) {
  const inLink = (name) => [name, query[name] === DEFAULTS[name] ? undefined : query[name]];
  return Object.fromEntries([...namesIn(form), ...COLUMN_OPTIONS].map(inLink));
}

export function restoreOptions() {
  resetColumns(allLinked);
  writeForm(form, Object.fromEntries(namesIn(form).map((name) => [name, linked(name)])));
  try {
    rule.write(JSON.parse(linked("mechanism")));
  } catch {
    // The link has none, or was cut short. The job's result will tell.
  }
}

/** Shows the terms and aims that a result was made under. */
export function writeTerms({ mechanism, objective, min_seller_share }) {
  rule.write(mechanism);
  writeForm(form, { fee_from: "all", ...mechanism, objective, min_seller_share });
}

/** Forgets what was said about how to read another file. */
export function resetFileOptions() {
  resetColumns();
  for (const control of byId("file-options").querySelectorAll("[name]")) control.value = "";
}
