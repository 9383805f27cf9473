// Which column holds what: the service's guesses, and the user's corrections.

import { byId, element, fill } from "../dom.js";
import { OPTIONS, ROLES } from "../labels.js";

export const COLUMN_OPTIONS = [...Object.keys(ROLES), "ignore", "where"];
const NEEDED = ["item", "value"];
const ALWAYS_SHOWN = [...NEEDED, "order"];
const ADDERS = { item: "Add a column", ignore: "Add a column", where: "Add a condition" };
// No heading is blank, so this stands for none.
const NONE = " ";

// For each option, what the user gave. An empty string is a control not yet filled in.
let given;
// For each heading that no option named, what the service took it for. Null until it has said.
let guessed;
let headings;
// A role stays where it can be seen, once it has been.
let shown;

/** Forgets the last file's columns. `lookUp(option)` gives a list to start from. */
export function resetColumns(lookUp = () => []) {
  given = Object.fromEntries(COLUMN_OPTIONS.map((option) => [option, lookUp(option)]));
  guessed = null;
  headings = [];
  shown = new Set(ALWAYS_SHOWN);
  render();
}

export const readColumns = () =>
  Object.fromEntries(COLUMN_OPTIONS.map((option) => [option, given[option].filter(Boolean)]));

/** Takes in a report's `columns`. */
export function showColumns(columns) {
  ({ guessed, headings } = columns);
  for (const role of Object.keys(ROLES)) if (columns[role]) shown.add(role);
  render();
}

/** Gives again the columns that a report's job was given, which a link may not hold. */
export function restoreColumns(columns) {
  for (const role of Object.keys(ROLES)) {
    const used = role === "item" ? columns.item_parts : [columns[role]];
    given[role] = used.filter((heading) => heading && !Object.hasOwn(columns.guessed, heading));
  }
}

/** Takes in a file's errors, which may list its headings where there is no report to. */
export function showQuestions(errors) {
  const listsColumns = ({ pointer, choices }) => choices?.length && pointer !== "/sheet";
  headings = errors.find(listsColumns)?.choices ?? headings;
  guessed = null;
  render();
}

const guessesFor = (role) => Object.keys(guessed ?? {}).filter((name) => guessed[name] === role);

function render() {
  const focused = document.activeElement.id;
  const isMain = (option) => shown.has(option) || given[option].length > 0;
  const main = COLUMN_OPTIONS.filter(isMain);
  for (const option of main) shown.add(option);
  fill(byId("main-columns"), main.map(field));
  fill(byId("other-columns"), COLUMN_OPTIONS.filter((option) => !isMain(option)).map(field));
  if (focused.startsWith("column-")) byId(focused)?.focus({ preventScroll: true });
}

function field(option) {
  const values = given[option].length ? given[option] : [""];
  const label = element("label", { for: `column-${option}-0` }, OPTIONS[option]);
  const isGuess = !values[0] && guessesFor(option).length > 0;
  const canAdd = ADDERS[option] && (values.at(-1) || (isGuess && values.length === 1));
  return element(
    "div",
    { class: "field" },
    element(
      "div",
      { class: "inline" },
      label,
      isGuess && element("span", { class: "badge" }, "Guessed"),
    ),
    values.map((value, index) => control(option, value, index)),
    canAdd ? adder(option) : null,
  );
}

function control(option, value, index) {
  const attributes = {
    id: `column-${option}-${index}`,
    // Errors find this, and `readForm` passes it by.
    name: `/${option}/${index}`,
    "aria-label": index ? `${OPTIONS[option]}, ${index + 1}` : null,
  };
  const placeholder = option === "where" ? "column=value" : "A column's heading";
  const node =
    headings.length && option !== "where"
      ? element("select", attributes, optionsFor(option, value, index))
      : element("input", { ...attributes, placeholder });
  node.value = value;
  node.addEventListener("input", () => {
    given[option][index] = node.value.trim() && node.value;
    if (node.value === NONE) given.ignore = [...new Set([...given.ignore, ...guessesFor(option)])];
  });
  return node;
}

function optionsFor(option, value, index) {
  const isRole = index === 0 && option in ROLES;
  const guesses = isRole ? guessesFor(option) : [];
  const withoutGuess = !isRole || (guessed && !value) ? "None" : "Not chosen";
  const names = new Set([...headings, value].filter(Boolean));
  return [
    new Option(guesses.join(" + ") || withoutGuess, ""),
    guesses.length > 0 && !NEEDED.includes(option) && new Option("None", NONE),
    ...[...names].map((name) => new Option(name, name)),
  ];
}

function adder(option) {
  const attributes = { type: "button", class: "link", id: `column-${option}-add` };
  const button = element("button", attributes, ADDERS[option]);
  button.ariaLabel = `${ADDERS[option]}: ${OPTIONS[option]}`;
  button.addEventListener("click", () => {
    const filled = given[option].filter(Boolean);
    given[option] = [...(filled.length ? filled : guessesFor(option)), ""];
    render();
    byId(`column-${option}-${given[option].length - 1}`).focus();
  });
  return button;
}
