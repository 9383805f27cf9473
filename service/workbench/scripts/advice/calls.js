// The two calls that a backend makes under an alias: a quote by the price paid, and a payout.

import { showCall } from "../call.js";
import { byId, element, fill, setOptions, statistics, table, warnings } from "../dom.js";
import { middlePrice, percent, price } from "../format.js";
import { handle, readForm, valueOf, writeForm } from "../forms.js";

const ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth"];
const HOLDERS = ["maker", ...ORDINALS.map((ordinal) => `${ordinal} buyer`)];
const LABELS = HOLDERS.map((holder) => `The ${holder}`);
const ACCOUNTS = HOLDERS.map((holder) => holder.replace(" ", "-"));

const askForm = byId("ask-form");
const payoutForm = byId("payout-form");
const asker = askForm.elements["/player"];
const seller = payoutForm.elements["/holdings"];

let alias;

const runAsk = handle(askForm, ask);
const runPayout = handle(payoutForm, payOut);
setOptions(asker, LABELS, 1);
// The sale that the verdict splits.
setOptions(seller, LABELS, 3);
asker.addEventListener("change", () => {
  fill(byId("paid-label"), asker.selectedIndex ? "What they paid" : "A like item first sold for");
});

export function showCalls(name, model) {
  alias = name;
  const paid = middlePrice(model.price_levels);
  writeForm(askForm, {
    paid,
    decimals: Math.min(Math.max(3 - Math.floor(Math.log10(paid)), 2), 18),
  });
  byId("paid-on").hidden = !model.price_index;
  byId("calls").hidden = false;
  runAsk();
  runPayout();
}

export function hideCalls() {
  byId("calls").hidden = true;
}

async function ask(replaced) {
  fill(byId("ask-answer"));
  const query = readForm(askForm);
  const path = `v1/equilibria/${alias}/quote`;
  const { offers, extrapolated } = await showCall(byId("ask-call"), path, { query }, replaced);
  const [{ price: asked, sale_probability: chance }] = offers;
  const figures =
    asked === null
      ? [["Ask", "No price", "Nobody would buy"]]
      : [
          ["Ask", price(asked, query.decimals)],
          ["Chance that a buyer accepts", percent(chance)],
        ];
  const doubt = "That is far from the prices in your file, so this one is only a rough guide.";
  const why =
    "An ask can be below the price paid. It is the one that should earn the most from here on, " +
    "counting the chance of a sale and any part of later ones.";
  fill(
    byId("ask-answer"),
    statistics(figures),
    asked !== null && asked < query.paid && element("p", { class: "hint" }, why),
    warnings(extrapolated ? [doubt] : []),
  );
}

async function payOut(replaced) {
  fill(byId("payout-answer"));
  const line = ACCOUNTS.slice(0, seller.selectedIndex + 1);
  const holdings = line.map((account, at) => ({
    id: `h${at}`,
    account,
    sources: at ? [{ id: `h${at - 1}` }] : undefined,
  }));
  // A string keeps the digits that a JavaScript number would lose.
  const typed = valueOf(payoutForm.elements["/sales/0/amount"]);
  const amount = /^\d{1,15}$/.test(typed) ? Number(typed) : typed;
  const sales = [{ id: "s1", holding: holdings.at(-1).id, amount }];
  const body = { equilibrium: alias, holdings, sales };
  const answer = await showCall(byId("payout-call"), "v1/payouts", { body }, replaced);
  const paid = new Map(answer.payouts.map((payout) => [payout.account, payout.amount]));
  const rows = line.map((account, at) => [LABELS[at], price(paid.get(account))]).reverse();
  rows[0][0] = [rows[0][0], element("span", { class: "hint" }, ", who sold")];
  rows.push(["The platform", price(answer.platform)]);
  fill(byId("payout-answer"), table("Payouts", ["Pay", "Cents"], rows));
}
