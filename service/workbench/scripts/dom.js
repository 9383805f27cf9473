// Builds the page's elements. A string only ever becomes text.

import { inPageWords } from "./labels.js";

export const byId = (id) => document.getElementById(id);

/** An attribute or a child that is null, undefined or false is left out. */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (isGiven(value)) node.setAttribute(name, value === true ? "" : value);
  }
  fill(node, ...children);
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat().filter(isGiven));
}

const isGiven = (value) => value !== null && value !== undefined && value !== false;

/** Gives a `select` one option for each label, valued by its position. */
export function setOptions(select, labels, chosen = 0) {
  fill(
    select,
    labels.map((label, index) => new Option(label, index)),
  );
  select.selectedIndex = chosen >= 0 && chosen < labels.length ? chosen : 0;
}

/** Each row starts with its heading. A cell is a `td`, or what goes in one. */
export function table(name, headings, rows) {
  const cell = (content) =>
    content instanceof HTMLTableCellElement ? content : element("td", {}, content);
  const row = ([heading, ...cells]) =>
    element("tr", {}, element("th", { scope: "row" }, heading), cells.map(cell));
  const head = headings.map((heading) => element("th", { scope: "col" }, heading));
  // The keyboard can scroll only what it can focus.
  return element(
    "div",
    { class: "scroll", role: "group", "aria-label": name, tabindex: 0 },
    element(
      "table",
      { "aria-label": name },
      element("thead", {}, element("tr", {}, head)),
      element("tbody", {}, rows.map(row)),
    ),
  );
}

/** Large figures, from [label, value, remark] for each. */
export function statistics(entries) {
  const entry = ([label, value, remark]) =>
    element(
      "div",
      {},
      element("dt", {}, label),
      element("dd", {}, value),
      remark && element("dd", { class: "hint" }, remark),
    );
  return element("dl", { class: "statistics" }, entries.map(entry));
}

export const warnings = (texts) =>
  texts.map((text) => element("p", { class: "warning" }, inPageWords(text)));

/** A user's own text. `bdi` keeps right-to-left text from reordering the sentence round it. */
export const quoted = (text) => element("bdi", { class: "quoted" }, text);

/** Takes the eye and the keyboard to a step. */
export function goTo(heading) {
  heading.focus({ preventScroll: true });
  heading.closest(".card, details").scrollIntoView();
}
