// The form for an access key. It appears once the service asks for one.

import { byId } from "./dom.js";
import { clearErrors, showError } from "./errors.js";
import { storedKey, storeKey } from "./key-store.js";

const form = byId("key-form");
const input = byId("key");

// What was refused for want of a key.
const waiting = [];

export function startKey() {
  form.hidden = !storedKey();
  use(storedKey());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    clearErrors(form);
    const key = input.value.trim();
    // A header can carry nothing else.
    if (!/^[ -~]+$/.test(key)) {
      showError([input], "Enter the key, in plain letters, digits and punctuation.");
      return;
    }
    use(key);
    for (const retry of waiting.splice(0)) retry();
  });
  byId("forget-key").addEventListener("click", () => {
    use("");
    input.focus();
  });
}

export function askForKey(problem, retry) {
  if (retry) waiting.push(retry);
  form.hidden = false;
  clearErrors(form);
  if (storedKey() || problem.status === 403) showError([input], problem.message);
  if (problem.status === 401) use("");
  input.focus();
}

function use(key) {
  storeKey(key);
  input.value = "";
  input.placeholder = key ? "••••••••" : "";
  byId("forget-key").hidden = !key;
  byId("key-state").textContent = key
    ? "A key is in use. It is kept until this tab closes."
    : "This service needs a key. Ask whoever runs it for one.";
}
