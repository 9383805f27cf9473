// Each compared mechanism's colour, from the style sheet, so that it follows the theme.

import { element } from "../dom.js";

export const COLOUR_COUNT = 8;

export const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

export const colour = (index) => themed(`--mechanism-${index}`);

export function swatch(index) {
  const mark = element("span", { class: "swatch" });
  mark.style.background = `var(--mechanism-${index})`;
  return mark;
}
