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
  return "percent" in control.dataset ? withoutFloatError(number / 100) : number;
}

export const asPercent = (fraction) => withoutFloatError(fraction * 100);

const withoutFloatError = (number) => Number(number.toPrecision(15));

/** The top-level fields that are filled in. */
export function readForm(form) {
  const controls = [...form.elements].filter(({ name }) => name.lastIndexOf("/") === 0);
  const entries = controls.map((control) => [control.name.slice(1), valueOf(control)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/**
 * Makes `action` the form's, and returns it for others to start. It gets a signal that aborts
 * when a later run takes its place. Its errors may also point into the forms in `alsoIn`.
 */
export function handle(form, action, { alsoIn = [], fallback = submitButton(form) } = {}) {
  const forms = [form, ...alsoIn];
  let latest;
  async function run() {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    forms.forEach(clearErrors);
    try {
      await action(signal);
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof Problem)) throw error;
      if (error.status === 401 || error.status === 403) askForKey(error);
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
