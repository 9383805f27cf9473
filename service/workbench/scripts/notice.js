// Says what became of a link that no longer brings everything back.

import { jobPath, request } from "./api.js";
import { byId, fill } from "./dom.js";

export function showNotice(...content) {
  fill(byId("notice"), ...content);
  byId("notice").hidden = !content.length;
}

/** The job that a link names. If it is gone, the page says so and this gives null. */
export async function linkedJob(id) {
  try {
    return await request(jobPath(id));
  } catch (problem) {
    if (problem.status !== 404) throw problem;
    showNotice(
      "The result in this link has expired, or was deleted. Choose the file again to get it ",
      "back. An alias that was adopted from it still works.",
    );
    return null;
  }
}
