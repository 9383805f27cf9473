// Asks a compared mechanism for a quote, and shows the request that gave it.

import { showCall } from "../call.js";
import { byId, element, fill, setOptions, statistics, warnings } from "../dom.js";
import { amount, middlePrice, percent, price } from "../format.js";
import { handle, readForm } from "../forms.js";
import { bestRow } from "./summary.js";

const form = byId("quote-form");
const mechanism = byId("quote-mechanism");
const player = byId("quote-player");
const knownBy = byId("known-by");

let rows = [];
let usuallyKnownBy = knownBy.value;

const quote = handle(form, run);
knownBy.addEventListener("change", showKnownBy);
showKnownBy();

/** Quotes from a new comparison. What the user has asked stays, where it still makes sense. */
export function offerQuotes(compared, holders) {
  rows = compared;
  setOptions(
    mechanism,
    rows.map(({ name }) => name),
    rows.indexOf(bestRow(rows)),
  );
  const names = rows[0].metrics.player_utility.map((_, number) => `Player ${number}`);
  setOptions(player, names, player.options.length ? player.selectedIndex : 1);
  if (holders.knownBy !== usuallyKnownBy) knownBy.value = usuallyKnownBy = holders.knownBy;
  showKnownBy();
  suggestAmounts(holders);
  byId("quote-fields").disabled = false;
  quote();
}

function suggestAmounts({ knownBy: usual, amounts }) {
  const middle = amounts[Math.floor((amounts.length - 1) / 2)];
  const candidates = [byId(usual).valueAsNumber, Number(middle.toPrecision(4)), middle];
  byId(usual).value = candidates.find((each) => each >= amounts[0] && each <= amounts.at(-1));
  byId(usual === "paid" ? "valuation" : "paid").value ||= middlePrice(amounts);
}

function showKnownBy() {
  for (const field of form.querySelectorAll("[data-known-by]")) {
    field.hidden = field.dataset.knownBy !== knownBy.value;
  }
}

async function run(replaced) {
  fill(byId("quote-answer"));
  const row = rows[mechanism.selectedIndex];
  const path = `v1/equilibria/${row.equilibrium_id}/quote`;
  const query = readForm(form);
  const answer = await showCall(byId("quote-call"), path, { query }, replaced);
  fill(byId("quote-answer"), describe(answer, row.name, query));
}

function describe(answer, name, { paid, offered_price: offered, decimals }) {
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
    !paid &&
      amount(answer.valuation_used) !== amount(answer.valuation) &&
      `The model's closest case is a valuation of ${amount(answer.valuation_used)}.`,
  ];
  const who = paid ? `who paid ${price(paid)}` : `with a valuation of ${price(answer.valuation)}`;
  const doubt = "That is far from the model's prices, so the quote rests on scaling.";
  return [
    element(
      "p",
      { class: "verdict" },
      `Player ${answer.player}, ${who}, under “${name}”`,
      advice ? [", should ", element("strong", {}, advice), "."] : ":",
    ),
    statistics(figures),
    ...warnings(answer.extrapolated ? [doubt] : []),
    ...notes.filter(Boolean).map((note) => element("p", { class: "hint" }, note)),
  ];
}
