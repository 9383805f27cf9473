// Asks a compared mechanism for a quote, and shows the request that gave it.

import { address, request } from "./api.js";
import { byId, element, fill, setOptions, statistics } from "./dom.js";
import { amount, percent, price } from "./format.js";
import { handle, readForm } from "./forms.js";
import { storedKey } from "./key-store.js";
import { bestRow } from "./summary.js";

const form = byId("quote-form");
const mechanism = byId("quote-mechanism");
const player = byId("quote-player");
const valuation = byId("valuation");

let rows = [];

const quote = handle(form, run);
byId("copy-curl").addEventListener("click", copyCurl);

/** Quotes from a new comparison. What the user has asked stays, where it still makes sense. */
export function offerQuotes(compared, valuations) {
  rows = compared;
  setOptions(
    mechanism,
    rows.map(({ name }) => name),
    rows.indexOf(bestRow(rows)),
  );
  const names = rows[0].metrics.player_utility.map((_, number) => `Player ${number}`);
  setOptions(player, names, player.options.length ? player.selectedIndex : 1);
  const middle = valuations[Math.floor((valuations.length - 1) / 2)];
  const candidates = [valuation.valueAsNumber, Number(middle.toPrecision(4)), middle];
  valuation.value = candidates.find((each) => each >= valuations[0] && each <= valuations.at(-1));
  byId("quote-fields").disabled = false;
  quote();
}

async function run(replaced) {
  fill(byId("quote-answer"));
  byId("quote-request").hidden = true;
  const row = rows[mechanism.selectedIndex];
  const path = `v1/equilibria/${row.equilibrium_id}/quote`;
  const query = readForm(form);
  const answer = await request(path, { query });
  replaced.throwIfAborted();
  fill(byId("quote-answer"), describe(answer, row.name, query));
  // The key itself stays off the screen and the clipboard.
  const header = storedKey() ? ' -H "Authorization: Bearer $UPSHARE_API_KEY"' : "";
  fill(byId("curl"), `curl '${address(path, query).replaceAll("'", "%27")}'${header}`);
  fill(byId("copied"));
  byId("quote-request").hidden = false;
}

function describe(answer, name, { offered_price: offered, decimals }) {
  const { max_price: most, offers } = answer;
  const ask = ({ buyer, price: asked, sale_probability: chance }) =>
    asked === null
      ? [`Ask of player ${buyer}`, "No price", "Nobody would buy"]
      : [`Ask of player ${buyer}`, price(asked, decimals), `${percent(chance)} chance of a sale`];
  const resale = `Counts ${amount(answer.resale_value)} expected from resale`;
  // Player 0 buys from nobody.
  const figures = [
    [answer.player ? "Pay at most" : "Worth in all", price(most, decimals), resale],
    ...offers.map(ask),
  ];
  const advice =
    answer.buy === null ? null : `${answer.buy ? "accept" : "refuse"} ${price(offered)}`;
  const notes = [
    !offers.length && "This player sells to nobody.",
    amount(answer.valuation_used) !== amount(answer.valuation) &&
      `The model's closest case is a valuation of ${amount(answer.valuation_used)}.`,
  ];
  return [
    element(
      "p",
      { class: "verdict" },
      `Player ${answer.player}, with a valuation of ${price(answer.valuation)}, under “${name}”`,
      advice ? [", should ", element("strong", {}, advice), "."] : ":",
    ),
    statistics(figures),
    ...notes.filter(Boolean).map((note) => element("p", { class: "hint" }, note)),
  ];
}

async function copyCurl() {
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
    fill(byId("copied"), "Copied.");
  } catch {
    // A page served over plain HTTP from another machine has no clipboard.
    getSelection().selectAllChildren(byId("curl"));
    fill(byId("copied"), "Selected. Copy it with your keyboard.");
  }
}
