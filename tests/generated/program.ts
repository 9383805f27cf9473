// A solve, a quote and a fit, through types generated from the OpenAPI document.
import { readFileSync } from "node:fs";
import createClient from "openapi-fetch";
import type { paths } from "./upshare.js";

const [baseUrl, salesFile] = process.argv.slice(2);
const upshare = createClient<paths>({ baseUrl });
const header = { Prefer: "wait=60" };

function answerOf<Answer>(response: { data?: Answer; error?: unknown }): Answer {
  if (response.data === undefined) throw new Error(JSON.stringify(response.error));
  return response.data;
}

const solved = answerOf(
  await upshare.POST("/v1/jobs/solve", {
    params: { header },
    body: {
      model: { type: "paper", number: 1, trades: 3 },
      mechanism: { type: "tbds", alpha: 0.5 },
    },
  }),
);
const quote = answerOf(
  await upshare.GET("/v1/equilibria/{ref}/quote", {
    params: { path: { ref: solved.result!.equilibrium_id }, query: { player: 0, valuation: 1 } },
  }),
);
const submitted = answerOf(
  await upshare.POST("/v1/jobs/fit", {
    params: { query: { levels: 7 } },
    body: readFileSync(salesFile, "utf-8"),
    bodySerializer: (file) => file,
    headers: { "Content-Type": "application/octet-stream" },
  }),
);
const job = answerOf(
  await upshare.GET("/v1/jobs/{id}", { params: { path: { id: submitted.id }, header } }),
);
// The kind narrows the union of jobs, and with it the result.
if (job.kind !== "fit") throw new Error(`Expected a fit, not ${job.kind}`);

console.log(
  JSON.stringify({
    welfare: solved.result!.metrics.social_welfare,
    price: quote.price,
    levels: job.result!.model.support.length,
  }),
);
