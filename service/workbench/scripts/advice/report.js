// Shows a job's report in the page, and lets the user pass it on.

import { jobPath, send } from "../api.js";
import { copy } from "../call.js";
import { byId, element, fill, goTo } from "../dom.js";
import { inPageWords } from "../labels.js";

// The one place where the page reads text as HTML. The service wrote it, escaping the file's text.
const policy = globalThis.trustedTypes?.createPolicy("report", { createHTML: (html) => html });

let saved;

byId("to-adopt").addEventListener("click", () => goTo(byId("adopt-title")));
byId("save-report").addEventListener("click", () => {
  element("a", { href: saved, download: "upshare-advice.html" }).click();
});
byId("copy-link").addEventListener("click", async () => {
  const copied = await copy(location.href);
  fill(byId("link-copied"), copied ? "Copied." : "Copy it from the address bar.");
});

export async function showReport(jobId, replaced) {
  const html = await (await send(`${jobPath(jobId)}/report`)).text();
  replaced.throwIfAborted();
  const page = new DOMParser().parseFromString(policy?.createHTML(html) ?? html, "text/html");
  const report = page.querySelector(".report");
  for (const warning of report.querySelectorAll(".warning")) {
    warning.textContent = inPageWords(warning.textContent);
  }
  hideReport();
  saved = URL.createObjectURL(new Blob([html], { type: "text/html" }));
  fill(byId("report"), report);
  byId("advice").hidden = false;
}

export function hideReport() {
  byId("advice").hidden = true;
  fill(byId("link-copied"));
  if (saved) URL.revokeObjectURL(saved);
}
