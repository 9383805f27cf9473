// Talks to the public API. Paths are relative, so the page works under a proxy's prefix too.

import { storedKey } from "./key-store.js";

const OUTAGE_RETRIES = 60;

/** An RFC 9457 problem from the service, or one in the same shape from the page. */
export class Problem extends Error {
  constructor({ detail, status, errors = [] }) {
    super(detail);
    this.status = status;
    this.errors = errors;
  }

  static at(pointer, detail) {
    return new Problem({ detail, errors: [{ pointer, detail }] });
  }
}

export function address(path, query = {}) {
  const url = new URL(path, document.baseURI);
  url.search = new URLSearchParams(query);
  return url.href;
}

/** A `body` makes it a POST: CSV if it is a Blob, and otherwise JSON. */
export async function request(path, { query, body, headers = {}, ...options } = {}) {
  const sent = { ...options, headers: new Headers(headers) };
  if (storedKey()) sent.headers.set("Authorization", `Bearer ${storedKey()}`);
  if (body) {
    const isFile = body instanceof Blob;
    sent.method = "POST";
    sent.body = isFile ? body : JSON.stringify(body);
    sent.headers.set("Content-Type", isFile ? "text/csv" : "application/json");
  }
  const response = await fetch(address(path, query), sent).catch(() => {
    throw new Problem({ status: 503, detail: "The service does not answer. Is it running?" });
  });
  // A proxy's error page is not JSON.
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const { status } = response;
  throw new Problem({
    status,
    detail: `The service's answer (${status}) is unreadable.`,
    ...answer,
  });
}

/** Submits a job and follows it to its end. Aborting `signal` cancels the job. */
export async function runJob(kind, submission, signal, onProgress) {
  let job = await request(`v1/jobs/${kind}`, submission);
  const path = `v1/jobs/${job.id}`;
  let cancelled = false;
  // `keepalive` lets it outlive the page. One that fails is sent again by the loop.
  const cancel = () => {
    cancelled = true;
    request(`${path}/cancel`, { method: "POST", keepalive: true }).catch(() => (cancelled = false));
  };
  signal.addEventListener("abort", cancel);
  try {
    while (job.status === "queued" || job.status === "running") {
      if (signal.aborted && !cancelled) cancel();
      onProgress(job.progress);
      job = await poll(path, (message) => onProgress({ ...job.progress, message }));
    }
  } finally {
    signal.removeEventListener("abort", cancel);
  }
  if (job.error) throw new Problem(job.error);
  return job;
}

// A job survives a restart of the service, so the page waits one out.
async function poll(path, onOutage) {
  for (let retries = 0; ; retries++) {
    try {
      return await request(path, { headers: { Prefer: "wait=1" } });
    } catch (problem) {
      if (!(problem.status >= 500) || retries === OUTAGE_RETRIES) throw problem;
      onOutage("Waiting for the service to come back");
      await new Promise((resume) => setTimeout(resume, 1000));
    }
  }
}
