// From a file to advice. A `calibrate` job reads the file, for the user to check, and an `advise`
// job then weighs the rules.

import { Problem, submitJob } from "../api.js";
import { byId, fill, goTo, quoted, warnings } from "../dom.js";
import { amount } from "../format.js";
import { handle } from "../forms.js";
import { linked, updateLink } from "../link.js";
import { linkedJob, showNotice } from "../notice.js";
import { jobRunner } from "../progress.js";
import { offerRules, withdrawRules } from "./adopting.js";
import { restoreColumns, showColumns, showQuestions } from "./columns.js";
import { chosenFile, fileInLink, loadExample, picker, startFile } from "./file.js";
import {
  form,
  optionsInLink,
  readOptions,
  resetFileOptions,
  restoreOptions,
  writeTerms,
} from "./options.js";
import { hideReport, showReport } from "./report.js";

const EXAMPLE_FEE = 0.05;
// Long enough for arrow keys in a list, and for the click that ended an edit to land.
const SETTLING_MS = 400;

const run = handle(form, (replaced) => submit("advise", replaced), { fallback: picker });
const follow = jobRunner(form, { outlivesPage: true });

let onMarket;
let fileName;
let rereading;
// An example brings its own terms only until the user has given some.
let hasOwnTerms = false;
// The options of the advice on show, as text.
let advisedOn = null;

export function startAdvice(listeners) {
  ({ onMarket } = listeners);
  resetFileOptions();
  startFile({ onChoose: () => run(useOwnFile), onExample: (name) => run(useExample(name)) });
  byId("terms").addEventListener("change", ({ target }) => {
    hasOwnTerms ||= !target.closest("#aims");
  });
  form.addEventListener("change", ({ target }) => {
    if (target === picker) return;
    markStale();
    clearTimeout(rereading);
    if (!picker.files.length || target.closest("#aims")) return;
    rereading = setTimeout(() => run((replaced) => submit("calibrate", replaced)), SETTLING_MS);
  });
}

export function restoreAdvice() {
  restoreOptions();
  fileName = linked("example") ?? linked("file");
  hasOwnTerms = !linked("example");
  run(async (replaced) => {
    if (linked("example")) await loadExample(linked("example"));
    const job = await linkedJob(linked("job"));
    replaced.throwIfAborted();
    if (!job) return;
    if (!["advise", "calibrate"].includes(job.kind)) {
      showNotice("This link names a job that gives no advice. Choose a file to get some.");
      return;
    }
    await show(job, replaced, { restored: true });
  });
}

const useExample = (name) => async (replaced) => {
  await loadExample(name);
  replaced.throwIfAborted();
  if (!hasOwnTerms) writeTerms({ mechanism: { type: "raw", fee: EXAMPLE_FEE } });
  await useFile(replaced);
};

async function useOwnFile(replaced) {
  if (!hasOwnTerms) writeTerms({ mechanism: { type: "raw", fee: 0 } });
  await useFile(replaced);
}

async function useFile(replaced) {
  const { name } = picker.files[0];
  // The same name is the same export again, so what was said about its columns still holds.
  if (name !== fileName) resetFileOptions();
  fileName = name;
  showNotice();
  withdrawAdvice();
  fill(byId("reading-warnings"));
  fill(byId("rows-read"), "Reading ", quoted(name), "…");
  await submit("calibrate", replaced);
}

function withdrawAdvice() {
  advisedOn = null;
  hideReport();
  withdrawRules();
  updateLink({ job: undefined, alias: undefined });
}

async function submit(kind, replaced) {
  clearTimeout(rereading);
  const body = await chosenFile();
  byId("reading").hidden = false;
  const query = readOptions(kind);
  const started = submitJob(kind, { body, query }).then((job) => {
    // The link stays with the advice on show until new advice is asked for.
    if (!replaced.aborted && (kind === "advise" || advisedOn === null)) {
      withdrawAdvice();
      updateLink({ job: job.id, ...fileInLink(), ...optionsInLink(query) });
    }
    return job;
  });
  await show(started, replaced, { restored: false });
}

async function show(started, replaced, { restored }) {
  byId("reading").hidden = false;
  let asked = optionsAsText();
  const job = await follow(started, replaced).catch((problem) => {
    if (problem instanceof Problem && !replaced.aborted) showFailure(problem);
    throw problem;
  });
  if (!job.result) {
    fill(byId("rows-read"), "Stopped before there was a result.");
    return;
  }
  if (restored) {
    writeTerms(job.result);
    restoreColumns(job.result.report.columns);
    asked = optionsAsText();
  }
  showReading(job);
  onMarket(job, fileName, { restored });
  if (job.kind !== "advise") return markStale();
  await showReport(job.id, replaced);
  advisedOn = asked;
  markStale();
  goTo(byId("advice-title"));
  await offerRules(job.result);
}

function showReading({ kind, result: { report, warnings: cautions } }) {
  // In a log, a maker's further offers count as unpaired, but are used.
  const counts = { ...report.skipped, ...(report.evidence === "offers" && { unpaired: 0 }) };
  const skipped = Object.entries(counts).filter(([, rows]) => rows);
  const reasons = skipped.map(([reason, rows]) => `${amount(rows)} ${reason.replaceAll("_", " ")}`);
  const pairs = report.evidence === "sales" ? "resales" : "offers by resellers";
  fill(
    byId("rows-read"),
    fileName ? quoted(fileName) : "The file",
    ` has ${amount(report.rows)} rows, with ${amount(report.items)} items `,
    `and ${amount(report.pairs)} ${pairs}. `,
    reasons.length ? `Skipped: ${reasons.join(", ")}.` : "No row was skipped.",
  );
  showColumns(report.columns);
  // The advice has its own list of them.
  fill(byId("reading-warnings"), kind === "advise" ? [] : warnings(cautions));
}

function showFailure(problem) {
  fill(byId("rows-read"), fileName ? quoted(fileName) : "The file", " has not been read yet.");
  fill(byId("reading-warnings"));
  showQuestions(problem.errors);
}

function markStale() {
  byId("advice-stale").hidden = advisedOn === null || advisedOn === optionsAsText();
}

function optionsAsText() {
  try {
    return JSON.stringify(readOptions("advise"));
  } catch {
    return ""; // Not valid, so not those of any advice.
  }
}
