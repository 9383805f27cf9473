// The charts of a comparison's metrics: welfare, sales and utility.

import { AMOUNT_TICKS, axis, drawChart, LINE_OPTIONS, series } from "./chart.js";
import { byId } from "../dom.js";
import { amount, trades } from "../format.js";
import { colour, themed } from "./colours.js";
import { partOfFirstBest } from "./summary.js";

const MOST_BARS = 48;
const NO_GRID = { grid: { display: false } };

export function showMetricCharts(rows) {
  showWelfare(rows);
  // An open chain keeps more trades under one rule than under another. All have the first few.
  const { parents, metrics } = rows.reduce((fewest, row) =>
    row.parents.length < fewest.parents.length ? row : fewest,
  );
  showByMechanism(byId("sales-chart"), rows, {
    metric: "expected_sales",
    labels: trades(parents),
    across: "Trade (seller → buyer)",
    up: "Expected sales",
  });
  showByMechanism(byId("utility-chart"), rows, {
    metric: "player_utility",
    labels: metrics.player_utility.map((_, player) => String(player)),
    across: "Player",
    up: "Expected utility",
  });
}

function showWelfare(rows) {
  const labels = [...rows.map((row) => row.name), "First best"];
  const data = [
    ...rows.map((row) => row.metrics.social_welfare),
    rows[0].metrics.first_best_welfare,
  ];
  const backgroundColor = [...rows.map((_, index) => colour(index)), themed("--line")];
  const config = {
    type: "bar",
    data: { labels, datasets: [{ data, backgroundColor, maxBarThickness: 26 }] },
    options: {
      indexAxis: "y",
      plugins: { legend: { display: false } },
      scales: { x: axis("Welfare", { ticks: AMOUNT_TICKS }), y: NO_GRID },
    },
  };
  const parts = rows.map(partOfFirstBest);
  const cells = labels.map((label, index) => [label, amount(data[index]), parts[index] ?? "–"]);
  drawChart(byId("welfare-chart"), config, ["Mechanism", "Welfare", "Of the first best"], cells);
}

function showByMechanism(figure, rows, { metric, labels, across, up }) {
  const datasets = rows.map((row, index) =>
    series(row.name, index, row.metrics[metric].slice(0, labels.length)),
  );
  const scales = {
    x: axis(across, { ...NO_GRID, ticks: { maxRotation: 0 } }),
    y: axis(up, { ticks: AMOUNT_TICKS }),
  };
  const type = labels.length * rows.length > MOST_BARS ? "line" : "bar";
  const config = { type, data: { labels, datasets }, options: { ...LINE_OPTIONS, scales } };
  const cells = labels.map((label, at) => [label, ...datasets.map(({ data }) => amount(data[at]))]);
  drawChart(figure, config, [across, ...rows.map((row) => row.name)], cells);
}
