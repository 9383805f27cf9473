"""Pricing a block of a transition's rows, by turning eight at a time into a tile."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import kernel, subroutine
from solver.market.ties import TieBreak
from solver.market.transitions.base import Demand
from solver.market.transitions.lanes import (
    LANES,
    Lanes,
    broadcast,
    empty_lanes,
    index_at,
    load,
    padded,
    prefetch,
    splat,
    store,
    transpose,
)
from solver.market.transitions.tiles import CHECKPOINT_ROWS, RankedTile, best_prices, expect_sales

#: How many entries ahead of its use each row is fetched from memory.
_FETCH_AHEAD = 64


class Scan(NamedTuple):
    """The answers for some rows. The last axis of each is the seller."""

    surplus: Floats
    income: Floats
    """At the best price."""
    lowest: Floats
    """The least of the best prices. NaN where nobody would buy."""
    highest: Floats
    sales: Floats
    """By price: the sale probability, then each stream's expectation over those who buy."""


def scan(rows: Floats, demand: Demand, prices: TieBreak | Floats) -> Scan:
    """The best prices; and the sales at a tie rule's prices, or at each row of given ones."""
    sellers, states = rows.shape
    best = np.empty((4, padded(sellers)))
    if isinstance(prices, str):
        # A view, which each tile fills in before its sales are worked out.
        asked = best[3:] if prices == "highest" else best[2:3]
    else:
        asked = np.full((len(prices), padded(sellers)), np.nan)
        asked[:, :sellers] = prices
    values = np.empty((1 + len(demand.streams), demand.states.size))
    values[0] = 1.0  # Its expectation is the sale probability.
    values[1:] = demand.streams
    sales = np.empty((len(asked), len(values), padded(sellers)))
    in_order = np.arange(demand.states.size)
    # The states that buy at no price all share one spare column, after the others.
    ranks = np.full(states, in_order.size)
    ranks[demand.states] = in_order
    tile = RankedTile(empty_lanes(in_order.size + 1), in_order, in_order, demand.thresholds)
    seller = (demand.seller_share, demand.seller_future)
    checkpoints = np.empty((CHECKPOINT_ROWS, LANES))
    _scan(rows, ranks, tile, *seller, values, demand.surplus, asked, checkpoints, best, sales)
    surplus, income, lowest, highest = best[:, :sellers]
    return Scan(surplus, income, lowest, highest, sales[..., :sellers])


@kernel
def _scan(
    rows: Floats,
    ranks: Indices,
    tile: RankedTile,
    seller_share: float,
    seller_future: Floats,
    values: Floats,
    surplus: Floats,
    asked: Floats,
    checkpoints: Floats,
    best: Floats,
    sales: Floats,
) -> None:
    """Fill in `best` with the first four fields of `Scan`, and `sales` with the last."""
    stride = best.shape[1]
    for top in range(0, len(rows), LANES):
        store(_fill_tile(rows, top, ranks, surplus, tile.chances), best, top)
        income, lowest, highest = best_prices(tile, seller_share, seller_future, checkpoints)
        store(income, best, stride + top)
        store(lowest, best, 2 * stride + top)
        store(highest, best, 3 * stride + top)
        for choice in range(len(asked)):
            expect_sales(tile, load(asked, choice * stride + top), values, sales[choice], top)


@subroutine
def _fill_tile(rows: Floats, top: int, ranks: Indices, values: Floats, tile: Floats) -> Lanes:
    """Copy eight rows from `top`, repeating the last if need be. Returns those rows @ values.

    Each state's column goes to its rank, so that the sweeps over a large tile read it in order.
    """
    height, width = rows.shape
    whole_width = width - width % LANES
    last_row = (height - 1) * width
    product = splat(0.0)
    for first in range(0, whole_width, LANES):
        for lane in range(LANES):
            prefetch(rows, (top + lane) * width + first + _FETCH_AHEAD)
        # A sum of its own for each square, so that one square need not wait for the last.
        square = splat(0.0)
        state = first
        for column in transpose(rows, top * width + first, last_row + first, width):
            store(column, tile, index_at(ranks, state) * LANES)
            square = square + column * broadcast(values, state)
            state += 1
        product = product + square
    for state in range(whole_width, width):
        for lane in range(LANES):
            tile[ranks[state], lane] = rows[min(top + lane, height - 1), state]
        product = product + load(tile, ranks[state] * LANES) * broadcast(values, state)
    return product
