// Joins the steps together, and starts from the OpenAPI document's examples.

import { request } from "./api.js";
import { compare, markStale } from "./compare.js";
import { byId } from "./dom.js";
import { showError } from "./errors.js";
import { asPercent } from "./forms.js";
import { startKey } from "./key.js";
import { addMarkets, startMarket } from "./market.js";
import { setSearchResult, startMechanismList } from "./mechanism-list.js";
import { markSearchStale, startSearch } from "./search.js";
import { startUpload } from "./upload.js";

function onEdit() {
  markStale();
  markSearchStale();
}

function onPick(fee) {
  if (fee !== undefined) byId("fee").value = asPercent(fee);
  setSearchResult(null);
  onEdit();
  compare();
}

function start({ paths }) {
  const examples = (kind) =>
    Object.values(paths[`/v1/jobs/${kind}`].post.requestBody.content["application/json"].examples);
  startKey(compare);
  startMarket({ onPick, onEdit, onApply: compare });
  startUpload();
  startSearch();
  startMechanismList(examples("compare")[0].value.mechanisms);
  addMarkets(
    examples("solve").map(({ summary, value: { model, mechanism } }) => ({
      name: summary,
      model,
      fee: mechanism.fee ?? 0,
    })),
  );
}

request("openapi.json").then(start, (problem) => showError([byId("example")], problem.message));
