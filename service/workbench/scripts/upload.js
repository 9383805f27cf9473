// Fits a model to a file of sales, and reports on the fit.

import { Problem } from "./api.js";
import { byId, element, statistics, warnings } from "./dom.js";
import { amount } from "./format.js";
import { handle, readForm } from "./forms.js";
import { addMarkets } from "./market.js";
import { jobRunner } from "./progress.js";

const form = byId("upload-form");
const picker = byId("sales");
const runFit = jobRunner(form, "fit");

export function startUpload() {
  const run = handle(form, fit, { fallback: picker });
  picker.addEventListener("change", () => picker.files.length && run());
}

async function fit(replaced) {
  const [file] = picker.files;
  if (!file) throw Problem.at("", "Choose a file first.");
  // A browser will not read a file that was saved again after it was chosen.
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      picker.value = "";
      throw Problem.at("", "The file has changed or moved. Choose it again.");
    });
  const result = await runFit({ body: file, query: readForm(form) }, replaced);
  if (!result) return;
  const name = `${file.name}, ${result.model.support.length} levels`;
  addMarkets([{ name, model: result.model, report: describe(file.name, result) }]);
}

function describe(fileName, { report, warnings: cautions }) {
  const skipped = Object.entries(report.skipped).filter(([, rows]) => rows);
  const reasons = skipped.map(([reason, rows]) => `${amount(rows)} ${reason.replaceAll("_", " ")}`);
  const { item, value, order } = report.columns;
  const { model, baseline } = report.held_out_log_likelihood;
  // `bdi` keeps right-to-left text in a name from reordering the sentence.
  const quoted = (text) => element("bdi", { class: "quoted" }, text);
  return [
    element("h3", {}, "Fitted to ", quoted(fileName)),
    statistics([
      ["Rows read", amount(report.rows)],
      ["Items", amount(report.items)],
      ["Resales used", amount(report.pairs)],
      [
        "Rows skipped",
        amount(skipped.reduce((sum, [, rows]) => sum + rows, 0)),
        reasons.join(", "),
      ],
    ]),
    element(
      "p",
      {},
      ["Items come from ", quoted(item), ", prices from ", quoted(value), " and their order from "],
      order === null ? "the order of the rows" : quoted(order),
      `. On items held out, the previous price ${model > baseline ? "helps" : "does not help"} `,
      `to predict the next: the log-likelihood is ${amount(model)} with it and `,
      `${amount(baseline)} without.`,
    ),
    ...warnings([...cautions, report.caveat]),
  ];
}
