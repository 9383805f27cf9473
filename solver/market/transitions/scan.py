"""Pricing the rows of a transition, eight at a time.

A seller's income is a running sum over buyers in threshold order. Eight rows are first turned
into a tile, which holds each buyer state's eight probabilities side by side. One load then fetches
a state for all eight sellers, in whatever order the states are visited.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import compiled
from solver.market.ties import NO_INCOME, ROUNDING, TieBreak
from solver.market.transitions.base import Demand
from solver.market.transitions.lanes import (
    LANES,
    Lanes,
    any_lane,
    load,
    prefetch,
    splat,
    store,
    transpose,
    where,
)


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
    padded = -(-sellers // LANES) * LANES
    best = np.empty((4, padded))
    if isinstance(prices, str):
        # A view, which each tile fills in before its sales are worked out.
        asked = best[3:] if prices == "highest" else best[2:3]
    else:
        asked = np.full((len(prices), padded), np.nan)
        asked[:, :sellers] = prices
    values = np.empty((1 + len(demand.streams), demand.states.size))
    values[0], values[1:] = 1.0, demand.streams
    sales = np.empty((len(asked), len(values), padded))
    _scan(rows, *demand._replace(streams=values), asked, _empty_tile(states), best, sales)
    surplus, income, lowest, highest = best[:, :sellers]
    return Scan(surplus, income, lowest, highest, sales[..., :sellers])


def _empty_tile(states: int) -> Floats:
    """Aligned, so that each state takes one cache line."""
    room = np.empty((states + 1) * LANES)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first + states * LANES]


@compiled
def _scan(
    rows: Floats,
    states: Indices,
    thresholds: Floats,
    seller_share: float,
    seller_future: Floats,
    values: Floats,
    surplus: Floats,
    asked: Floats,
    tile: Floats,
    best: Floats,
    sales: Floats,
) -> None:
    (height, width), padded = rows.shape, best.shape[1]
    zero = splat(0.0)
    for top in range(0, height, LANES):
        store(_fill_tile(rows, top, surplus, tile), best, top)
        # `solver.market.ties.weigh_price`, in every lane.
        sold = later = zero
        most, lowest, highest = splat(NO_INCOME), splat(np.nan), splat(np.nan)
        for rank in range(states.size):
            # Memory would otherwise idle now, and the processor while the next tile is filled.
            prefetch(rows, (top + LANES) * width + rank * LANES)
            chance, price = load(tile, states[rank] * LANES), thresholds[rank]
            sold = sold + chance
            later = later + chance * splat(seller_future[rank])
            income = where(
                chance > zero, splat(seller_share * price) * sold + later, splat(-np.inf)
            )
            lowest = where(income >= most * splat(1 - ROUNDING), splat(price), lowest)
            highest = where(income > most * splat(1 + ROUNDING), splat(price), highest)
            most = where(income > most, income, most)
        store(where(most > zero, most, zero), best, padded + top)
        store(lowest, best, 2 * padded + top)
        store(highest, best, 3 * padded + top)
        for choice in range(len(asked)):
            prices = load(asked, choice * padded + top)
            _expect_sales(tile, states, thresholds, values, prices, sales[choice], top)


@compiled
def _fill_tile(rows: Floats, top: int, values: Floats, tile: Floats) -> Lanes:
    """Take eight rows from `top`, repeating the last if need be. Returns those rows @ values."""
    height, width = rows.shape
    whole, last_row = width - width % LANES, (height - 1) * width
    total = splat(0.0)
    for first in range(0, whole, LANES):
        transpose(rows, top * width + first, last_row + first, width, tile, first * LANES)
        for offset in range(LANES):
            total = total + load(tile, (first + offset) * LANES) * splat(values[first + offset])
    for state in range(whole, width):
        for lane in range(LANES):
            tile[state * LANES + lane] = rows[min(top + lane, height - 1), state]
        total = total + load(tile, state * LANES) * splat(values[state])
    return total


@compiled
def _expect_sales(
    tile: Floats,
    states: Indices,
    thresholds: Floats,
    values: Floats,
    prices: Lanes,
    sales: Floats,
    top: int,
) -> None:
    """The expectation of each row of `values` over the buyers who accept."""
    last, padded = len(values) - 1, sales.shape[1]
    # Four sums at a time keep the multipliers busy. Past the last row, it is repeated.
    for first in range(0, last + 1, 4):
        second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
        zero = one = two = three = four = splat(0.0)
        for rank in range(states.size):
            buying = splat(thresholds[rank]) >= prices
            if not any_lane(buying):
                break
            chance = where(buying, load(tile, states[rank] * LANES), zero)
            one = one + chance * splat(values[first, rank])
            two = two + chance * splat(values[second, rank])
            three = three + chance * splat(values[third, rank])
            four = four + chance * splat(values[fourth, rank])
        store(one, sales, first * padded + top)
        store(two, sales, second * padded + top)
        store(three, sales, third * padded + top)
        store(four, sales, fourth * padded + top)
