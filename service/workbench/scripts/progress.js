// A form's running job: its progress bar and its stop button.

import { runJob } from "./api.js";
import { element } from "./dom.js";
import { submitButton } from "./forms.js";

/**
 * Returns a function that runs a job of this kind, and gives its result: null if it was stopped
 * before it had one. That function throws once `replaced` has aborted.
 */
export function jobRunner(form, kind) {
  const start = submitButton(form);
  const stop = element("button", { type: "button", class: "quiet", hidden: true }, "Stop");
  const bar = element("progress", { "aria-label": "Progress" });
  const message = element("p", { class: "hint" });
  const panel = element("div", { class: "progress", hidden: true }, bar, message);
  start.after(stop, panel);

  let running;
  stop.addEventListener("click", () => running.abort());
  // Nobody could see the result, so the job should not hold a worker.
  addEventListener("pagehide", () => running?.abort());

  return async (submission, replaced, onProgress = () => {}) => {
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
      const job = await runJob(kind, submission, own.signal, show);
      replaced.throwIfAborted();
      return job.result;
    } finally {
      if (running === own) {
        if (document.activeElement === stop) start.focus();
        stop.hidden = panel.hidden = true;
      }
    }
  };
}
