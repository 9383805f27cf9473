// Reads forms into requests, and reports what goes wrong with them.

import { Problem } from "./api.js";
import { clearErrors, showProblem } from "./errors.js";
import { askForKey } from "./key.js";

/** A control's value as the API takes it, or undefined if it is empty. */
export function valueOf(control) {
  if (!control.validity.valid) throw Problem.at(control.name, control.validationMessage);
  if (control.type === "checkbox") return control.checked;
  if (!control.value.trim()) return undefined;
  if (control.type !== "number") return control.value.trim();
  const number = control.valueAsNumber;
  return "percent" in control.dataset ? asFraction(number) : number;
}

export const asFraction = (percentage) => withoutFloatError(percentage / 100);

export const asPercent = (fraction) => withoutFloatError(fraction * 100);

const withoutFloatError = (number) => Number(number.toPrecision(15));

/** The top-level fields that are filled in, among those in `scope` that are in use. */
export function readForm(scope) {
  const inUse = fieldsIn(scope).filter((control) => !control.closest(".field").hidden);
  const entries = inUse.map((control) => [control.name.slice(1), valueOf(control)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The reverse of `readForm`. A field that `values` lacks stays as it is. */
export function writeForm(scope, values) {
  for (const control of fieldsIn(scope)) {
    const value = values[control.name.slice(1)];
    if (value === undefined) continue;
    control.value = "percent" in control.dataset ? asPercent(value) : value;
  }
}

const fieldsIn = (scope) =>
  [...scope.querySelectorAll("[name]")].filter(({ name }) => name.lastIndexOf("/") === 0);

/**
 * Makes `action` the form's. It gets a signal that aborts when a later run takes its place, and
 * its errors may also point into the forms in `alsoIn`. Returns a function that starts it, or that
 * starts another action in the same way.
 */
export function handle(form, action, { alsoIn = [], fallback = submitButton(form) } = {}) {
  const forms = [form, ...alsoIn];
  let latest;
  async function run(chosen = action) {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    forms.forEach(clearErrors);
    try {
      await chosen(signal);
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof Problem)) throw error;
      if (error.status === 401 || error.status === 403) askForKey(error, () => run(chosen));
      else
        showProblem(
          error,
          forms.flatMap((each) => [...each.elements]),
          fallback,
        );
    }
  }
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    run();
  });
  return run;
}

export const submitButton = (form) => form.querySelector(".actions button");
