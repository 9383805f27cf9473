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

/** A list repeats its name, and an undefined value is left out. */
export function asQuery(fields) {
  const pairs = Object.entries(fields).flatMap(([name, values]) =>
    [values ?? []].flat().map((value) => [name, value]),
  );
  return new URLSearchParams(pairs);
}

export function address(path, query = {}) {
  const url = new URL(path, document.baseURI);
  url.search = asQuery(query);
  url.hash = "";
  return url.href;
}

/** The JSON of an answer. A `body` is sent as it is if it is a file, and otherwise as JSON. */
export async function request(path, options) {
  const response = await send(path, options);
  return response.json().catch(() => {
    throw unreadable(response);
  });
}

/** The response, if it is a success. With a `body`, the method is POST unless it is given. */
export async function send(path, { query, body, headers = {}, ...options } = {}) {
  const sent = { ...options, headers: new Headers(headers) };
  if (storedKey()) sent.headers.set("Authorization", `Bearer ${storedKey()}`);
  if (body) {
    const isFile = body instanceof Blob;
    sent.method ??= "POST";
    sent.body = isFile ? body : JSON.stringify(body);
    sent.headers.set("Content-Type", isFile ? "application/octet-stream" : "application/json");
  }
  const response = await fetch(address(path, query), sent).catch(() => {
    throw new Problem({ status: 503, detail: "The service does not answer. Is it running?" });
  });
  if (response.ok) return response;
  // A proxy's error page is not JSON.
  const problem = await response.json().catch(() => null);
  throw problem?.detail ? new Problem(problem) : unreadable(response);
}

function unreadable({ status }) {
  const detail =
    status === 413
      ? "This is too large for a proxy in front of the service. A gzipped file may fit."
      : `The service's answer (${status}) is unreadable.`;
  return new Problem({ status, detail });
}

export const submitJob = (kind, submission) => request(`v1/jobs/${kind}`, submission);

export const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

/** Follows a job to its end. Aborting `signal` cancels the job. */
export async function followJob(job, signal, onProgress) {
  const path = jobPath(job.id);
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
