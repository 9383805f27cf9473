// A form's running job: its progress bar and its stop button.

import { followJob } from "./api.js";
import { element } from "./dom.js";
import { submitButton } from "./forms.js";

/**
 * Returns a function that follows a job, or the promise of one, and gives it once it has ended.
 * That function throws once `replaced` has aborted. Leaving the page cancels the job, unless it
 * `outlivesPage`.
 */
export function jobRunner(form, { outlivesPage = false } = {}) {
  const start = submitButton(form);
  const stop = element("button", { type: "button", class: "quiet", hidden: true }, "Stop");
  const bar = element("progress", { "aria-label": "Progress" });
  const message = element("p", { class: "hint" });
  const panel = element("div", { class: "progress", hidden: true }, bar, message);
  start.after(stop, panel);

  let running;
  stop.addEventListener("click", () => running.abort());
  if (!outlivesPage) addEventListener("pagehide", () => running?.abort());

  return async (started, replaced, onProgress = () => {}) => {
    const own = (running = new AbortController());
    replaced.addEventListener("abort", () => own.abort());
    const show = (progress) => {
      if (replaced.aborted) return;
      bar.value = progress.fraction;
      message.textContent = own.signal.aborted ? "Stopping" : progress.message;
      onProgress(progress);
    };
    stop.hidden = panel.hidden = false;
    show({ fraction: 0, message: "Sending", best_value: null });
    try {
      const job = await followJob(await started, own.signal, show);
      replaced.throwIfAborted();
      return job;
    } finally {
      if (running === own) {
        if (document.activeElement === stop) start.focus();
        stop.hidden = panel.hidden = true;
      }
    }
  };
}
