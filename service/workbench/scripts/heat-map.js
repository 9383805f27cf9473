// An equilibrium's shares as a table whose cells darken with the share.

import { element, table } from "./dom.js";
import { percent, trades } from "./format.js";

const ROUNDING = 1e-9;
// Black text is readable up to the first strength, and white from the second, so none lies between.
const [DARKEST_UNDER_BLACK, LIGHTEST_UNDER_WHITE] = [0.6, 0.85];
const WHITE_FROM = 0.7;

export function heatMap({ shares, parents, fee }) {
  const sellers = Array.from({ length: Math.max(...parents) + 1 }, (_, player) => player);
  const leftOver = shares.map((row) => 1 - row.reduce((sum, share) => sum + share));
  const hasLeftOver = leftOver.some((part) => part > ROUNDING);
  const headings = ["Trade", ...sellers.map((player) => `Player ${player}`)];
  if (hasLeftOver) headings.push("Platform");

  const rows = trades(parents).map((trade, index) => {
    const owners = earlierOwners(parents, index + 1);
    const cells = sellers.map((player) =>
      owners.has(player) ? cell(shares[index][player], player === parents[index]) : "",
    );
    return [trade, ...cells, ...(hasLeftOver ? [cell(Math.max(leftOver[index], 0))] : [])];
  });
  const whole = fee ? `what is left after a fee of ${percent(fee)}` : "one trade's price";
  const note = `A row splits ${whole}. The seller's own part is in bold.`;
  return element(
    "div",
    { class: "heat-map" },
    table("Shares", headings, rows),
    element("p", { class: "hint" }, note),
  );
}

function earlierOwners(parents, buyer) {
  const owners = new Set();
  for (let player = buyer; player > 0; player = parents[player - 1])
    owners.add(parents[player - 1]);
  return owners;
}

function cell(share, isSeller) {
  const text = percent(share);
  const node = element("td", {}, isSeller ? element("strong", {}, text) : text);
  const isDark = share >= WHITE_FROM;
  const strength = isDark
    ? LIGHTEST_UNDER_WHITE + ((1 - LIGHTEST_UNDER_WHITE) * (share - WHITE_FROM)) / (1 - WHITE_FROM)
    : (DARKEST_UNDER_BLACK * share) / WHITE_FROM;
  node.className = isDark ? "share dark" : "share";
  node.style.setProperty("--strength", strength);
  return node;
}
