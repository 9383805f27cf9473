// Who gets each trade's price, fee included, as a table whose cells deepen with the share.

import { element, table } from "../dom.js";
import { percent, trades } from "../format.js";
import { feeInWords } from "../mechanisms.js";

const ROUNDING = 1e-9;
// Plain text is readable up to the first strength, and inverse from the second, so none lies between.
const [DEEPEST_UNDER_PLAIN, PALEST_UNDER_INVERSE] = [0.45, 0.85];
const INVERSE_FROM = 0.6;
const OPEN_TRADES_SHOWN = 6;

export function heatMap({ shares, parents: kept, mechanism, accuracy }) {
  const isOpen = Boolean(accuracy.trades);
  const parents = isOpen ? kept.slice(0, OPEN_TRADES_SHOWN) : kept;
  const net = parents.map((seller, index) => afterFee(shares[index], seller, mechanism));
  const sellers = Array.from({ length: Math.max(...parents) + 1 }, (_, player) => player);
  const leftOver = net.map((row) => 1 - sum(row));
  const hasLeftOver = leftOver.some((part) => part > ROUNDING);
  const headings = ["Trade", ...sellers.map((player) => `Player ${player}`)];
  if (hasLeftOver) headings.push("Platform");

  const rows = trades(parents).map((trade, index) => {
    const owners = earlierOwners(parents, index + 1);
    const cells = sellers.map((player) =>
      owners.has(player) ? cell(net[index][player], player === parents[index]) : "",
    );
    return [trade, ...cells, ...(hasLeftOver ? [cell(Math.max(leftOver[index], 0))] : [])];
  });
  const note = [
    `A row splits one trade's whole price, with ${feeInWords(mechanism)}. `,
    "The seller's own part is in bold.",
    isOpen && " Later trades follow the same rule.",
  ];
  return element(
    "div",
    { class: "heat-map" },
    table("Shares", headings, rows),
    element("p", { class: "hint" }, note),
  );
}

const sum = (parts) => parts.reduce((total, part) => total + part, 0);

function afterFee(shares, seller, { fee = 0, fee_from: from }) {
  if (from !== "seller") return shares.map((share) => share * (1 - fee));
  // What the seller's part cannot cover, the others bear in proportion.
  const kept = shares[seller] - fee;
  const others = sum(shares) - shares[seller];
  const scale = kept < 0 && others > 0 ? Math.max(others + kept, 0) / others : 1;
  return shares.map((share, player) => (player === seller ? Math.max(kept, 0) : share * scale));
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
  const isDeep = share >= INVERSE_FROM;
  const beyond = (share - INVERSE_FROM) / (1 - INVERSE_FROM);
  const strength = isDeep
    ? PALEST_UNDER_INVERSE + (1 - PALEST_UNDER_INVERSE) * beyond
    : (DEEPEST_UNDER_PLAIN * share) / INVERSE_FROM;
  node.className = isDeep ? "share deep" : "share";
  node.style.setProperty("--strength", strength);
  return node;
}
