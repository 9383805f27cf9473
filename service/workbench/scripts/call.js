// Makes a request, and shows it as the `curl` line that a backend can start from.

import { address, request } from "./api.js";
import { element, fill } from "./dom.js";
import { storedKey } from "./key-store.js";

/** Gives the answer, and fills `place` with the line and the answer's JSON. */
export async function showCall(place, path, options, replaced) {
  fill(place);
  const answer = await request(path, options);
  replaced.throwIfAborted();
  const line = element("pre", { class: "curl" }, curl(path, options));
  const said = element("span", { class: "hint", role: "status" });
  const button = element("button", { type: "button", class: "link" }, "Copy");
  button.addEventListener("click", async () => {
    if (await copy(line.textContent)) return fill(said, "Copied.");
    getSelection().selectAllChildren(line);
    fill(said, "Selected. Copy it with your keyboard.");
  });
  const json = element("pre", {}, JSON.stringify(answer, null, 2));
  fill(
    place,
    element(
      "div",
      { class: "call" },
      element("div", { class: "inline" }, element("h4", {}, "From your backend"), said, button),
      line,
      element("details", {}, element("summary", {}, "Its answer"), json),
    ),
  );
  return answer;
}

/** Whether it could. A page served over plain HTTP from another machine has no clipboard. */
export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}

function curl(path, { query, body }) {
  const words = [
    `curl ${forShell(address(path, query))}`,
    // The key itself stays off the screen and the clipboard.
    storedKey() && '-H "Authorization: Bearer $UPSHARE_API_KEY"',
    body && "-H 'Content-Type: application/json'",
    body && `-d ${forShell(oneEntryPerLine(body))}`,
  ];
  return words.filter(Boolean).join(" \\\n  ");
}

const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function oneEntryPerLine(body) {
  const entries = (list) => list.map((entry) => `\n    ${JSON.stringify(entry)}`);
  const json = (value) => (Array.isArray(value) ? `[${entries(value)}]` : JSON.stringify(value));
  const fields = Object.entries(body).map(([name, value]) => `"${name}": ${json(value)}`);
  return `{${fields.join(",\n  ")}}`;
}
