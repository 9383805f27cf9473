// Gives one of the advice's rules an alias.

import { Problem, request } from "../api.js";
import { byId, element, fill, quoted, setOptions } from "../dom.js";
import { change } from "../format.js";
import { handle, valueOf } from "../forms.js";
import { linked, updateLink } from "../link.js";
import { feeInWords, mechanismName } from "../mechanisms.js";
import { hideCalls, showCalls } from "./calls.js";

const form = byId("adopt-form");
const picker = byId("adopted-rule");
const alias = byId("alias");
const taken = byId("alias-taken");

let advice;
let rules = [];

const run = handle(form, (replaced) => adopt(replaced, { mayMove: false }));
taken.querySelector("button").addEventListener("click", () => {
  form.querySelector(".actions button").focus();
  run((replaced) => adopt(replaced, { mayMove: true }));
});
form.addEventListener("input", describeChoice);

export async function offerRules(result) {
  withdrawRules();
  advice = result;
  // A thin file cannot tell one rule from another, but still gives prices under today's.
  rules = advice.enough_evidence ? advice.candidates : [advice.current];
  const advised = rules.findIndex((rule) => isSame(rule, advice.recommended));
  setOptions(picker, rules.map(label), advised);
  describeChoice();
  byId("adopt").hidden = false;
  if (linked("alias")) await run((replaced) => restore(linked("alias"), replaced));
}

export function withdrawRules() {
  byId("adopt").hidden = true;
  fill(byId("adopted"));
  hideCalls();
}

const isSame = (rule, other) => rule.equilibrium_id === other.equilibrium_id;

function label(rule) {
  const isAdvised = advice.enough_evidence && isSame(rule, advice.recommended);
  const remarks = [isAdvised && "advised", isSame(rule, advice.current) && "today's"];
  const said = remarks.filter(Boolean).join(", ");
  return `${mechanismName(rule.mechanism)}${said && ` (${said})`}`;
}

function describeChoice() {
  const rule = rules[picker.selectedIndex];
  const isNew = !isSame(rule, advice.current);
  const revenue = isNew && rule.revenue_change;
  taken.hidden = true;
  fill(
    byId("adopted-meaning"),
    `${rule.description} It has ${feeInWords(rule.mechanism)}`,
    revenue ? `, and should change your revenue by ${withRange(revenue)}.` : ".",
    isNew && !rule.eligible && element("strong", { class: "loss" }, " The advice is against it."),
  );
}

const withRange = ({ value, low, high }) => `${change(value)} (${change(low)} to ${change(high)})`;

const pathOf = (name) => `v1/aliases/${encodeURIComponent(name)}`;

/** The id that an alias points to, or null if there is no such alias. */
async function targetOf(name) {
  const { items } = await request("v1/aliases");
  return items.find((each) => each.name === name)?.equilibrium_id ?? null;
}

async function adopt(replaced, { mayMove }) {
  const name = valueOf(alias) ?? "";
  // These would change the request's path, so the service could not say what is wrong with them.
  if (/^\.*$|\//.test(name)) {
    throw Problem.at(alias.name, "An alias starts with a letter or digit, and has no slash.");
  }
  const rule = rules[picker.selectedIndex];
  taken.hidden = true;
  const target = await targetOf(name);
  if (target && target !== rule.equilibrium_id && !mayMove) {
    const { mechanism } = await request(`v1/equilibria/${target}`);
    replaced.throwIfAborted();
    fill(
      taken.querySelector("span"),
      [
        quoted(name),
        ` is in use, for “${mechanismName(mechanism)}” with ${feeInWords(mechanism)}.`,
      ],
      " Moving it changes the prices and payouts of every backend that uses it.",
    );
    taken.hidden = false;
    return;
  }
  await request(pathOf(name), { method: "PUT", body: { equilibrium_id: rule.equilibrium_id } });
  replaced.throwIfAborted();
  updateLink({ alias: name });
  showAdopted(name, rule);
}

async function restore(name, replaced) {
  alias.value = name;
  const target = await targetOf(name);
  replaced.throwIfAborted();
  const rule = rules.find((each) => each.equilibrium_id === target);
  if (!rule) {
    const fate = target ? "has since moved to a rule from elsewhere" : "has since been deleted";
    fill(byId("adopted"), "The alias ", quoted(name), ` ${fate}.`);
    return;
  }
  picker.selectedIndex = rules.indexOf(rule);
  describeChoice();
  showAdopted(name, rule);
}

function showAdopted(name, { mechanism }) {
  fill(
    byId("adopted"),
    [quoted(name), " now stands for ", element("strong", {}, mechanismName(mechanism))],
    `, with ${feeInWords(mechanism)}. Your backend needs two calls. Try them here.`,
  );
  showCalls(name, advice.model);
}
