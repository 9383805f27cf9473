// Draws a chart into a figure, with a table of the same numbers under it.

import { element, table } from "../dom.js";
import { amount } from "../format.js";
import { colour, themed } from "./colours.js";

const MARKERS = ["circle", "rect", "triangle", "rectRot"];
const MOST_MARKERS = 25;

Chart.defaults.font.family = themed("font-family");
Chart.defaults.locale = "en-US";
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.elements.bar.borderRadius = 2;
Chart.defaults.plugins.legend.position = "bottom";
Object.assign(Chart.defaults.plugins.legend.labels, {
  usePointStyle: true,
  boxHeight: 7,
  padding: 8,
});

export function drawChart(figure, config, headings, rows) {
  const title = figure.querySelector("h4").textContent;
  Chart.defaults.color = themed("--muted");
  Chart.defaults.borderColor = themed("--faint-line");
  const open = figure.querySelector("details")?.open;
  clearChart(figure);
  const canvas = element("canvas", { role: "img", "aria-label": `${title}. A table follows.` });
  const toggle = element("summary", { "aria-label": `Numbers for ${title}` }, "Numbers");
  figure.append(
    element("div", { class: "canvas" }, canvas),
    element("details", { open }, toggle, table(title, headings, rows)),
  );
  new Chart(canvas, config);
}

export function clearChart(figure) {
  const canvas = figure.querySelector("canvas");
  if (canvas) Chart.getChart(canvas).destroy();
  figure.replaceChildren(figure.querySelector("figcaption"));
}

/** One mechanism's data, in its colour. */
export function series(name, index, data) {
  return {
    label: name,
    data,
    backgroundColor: colour(index),
    borderColor: colour(index),
    pointStyle: MARKERS[index % MARKERS.length],
    pointRadius: data.length > MOST_MARKERS ? 0 : 3.5,
  };
}

export function axis(title, more = {}) {
  return { title: { display: true, text: title }, border: { display: false }, ...more };
}

export const AMOUNT_TICKS = {
  maxTicksLimit: 6,
  maxRotation: 0,
  callback: (value) => amount(value),
};

export const LINE_OPTIONS = {
  elements: { line: { borderWidth: 2 } },
  interaction: { mode: "index", intersect: false },
};
