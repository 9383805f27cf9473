// Puts each error beside the field that it is about.

import { element } from "./dom.js";
import { inPageWords } from "./labels.js";

let count = 0;

/** Shows a problem's errors at the controls that they point to, and any other at `fallback`. */
export function showProblem(problem, controls, fallback) {
  const faults = problem.errors.length
    ? problem.errors
    : [{ pointer: "", detail: problem.message }];
  const marked = faults.map(({ pointer, detail }) => {
    const [found, rest] = locate(pointer, controls);
    const places = found.length ? found : [fallback];
    showError(places, inPageWords(rest ? `${rest.slice(1)}: ${detail}` : detail));
    return places[0];
  });
  marked[0].focus();
}

export function showError(controls, text) {
  const message = element("p", { class: "error", role: "alert", id: `error-${++count}` }, text);
  // After the field and not in it, since what is inside a label becomes part of its name.
  controls[0].closest(".field").after(message);
  controls[0].closest("details")?.setAttribute("open", "");
  for (const control of controls) {
    if (!control.matches("button")) control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", message.id);
  }
}

export function clearErrors(form) {
  for (const message of form.querySelectorAll(".error")) message.remove();
  for (const control of form.querySelectorAll("[aria-describedby^=error-]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

// The controls for the longest start of the pointer that has any, and the rest of the pointer.
// A row of a matrix has no control of its own, so it is all of its cells.
function locate(pointer, all) {
  const controls = all.filter((control) => !control.closest("[hidden]"));
  for (let start = pointer; start; start = start.slice(0, start.lastIndexOf("/"))) {
    const exact = controls.filter(({ name }) => name === start);
    const found = exact.length
      ? exact
      : controls.filter(({ name }) => name.startsWith(`${start}/`));
    if (found.length) return [found, pointer.slice(start.length)];
  }
  return [[], pointer];
}
