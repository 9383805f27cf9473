// Joins the steps together, and brings back what the page's link holds.

import { request } from "./api.js";
import { restoreAdvice, startAdvice } from "./advice/advising.js";
import { offerMarket, startExpert } from "./expert/start.js";
import { askForKey, startKey } from "./key.js";
import { linked } from "./link.js";

startKey();
startAdvice({ onMarket: offerMarket });
startExpert();

if (linked("job")) {
  restoreAdvice();
} else {
  // Better to ask for a key now than after a long upload.
  request("v1/aliases").catch((problem) => problem.status === 401 && askForKey(problem));
}
