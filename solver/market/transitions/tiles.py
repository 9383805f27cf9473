"""Pricing eight sellers at once.

A seller's income is a running sum over buyers in threshold order. A tile is eight rows of a
transition, stored by column, so one load fetches a buyer's probability for all eight sellers in
whatever order the buyers are visited.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import subroutine
from solver.market.ties import NO_INCOME, ROUNDING
from solver.market.transitions.lanes import (
    LANES,
    Lanes,
    any_lane,
    broadcast,
    index_at,
    load,
    maximum,
    splat,
    store,
    where,
)

_MOST_RUNS = 64
_SHORTEST_RUN = 8
#: How many buyers are passed at a step, in looking for where a price stops selling.
_STRIDE = 4
#: The working memory of `best_prices`, in rows of `LANES` floats: three for each run of buyers.
CHECKPOINT_ROWS = 3 * _MOST_RUNS
#: No price can tie with the best if it earns less than this part of the best income.
_NEARLY_BEST = 1 - 1000 * ROUNDING


class RankedTile(NamedTuple):
    """A tile, and its buyers who would buy at some price, from the highest threshold down."""

    chances: Floats
    """[column, seller]."""
    columns: Indices
    """By rank: the buyer's column in `chances`."""
    buyers: Indices
    """By rank: the buyer's index in `thresholds`, and in any other values of buyers."""
    thresholds: Floats


@subroutine
def best_prices(
    tile: RankedTile, seller_share: float, seller_future: Floats, checkpoints: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Each seller's best income, and the lowest and the highest price that earns it.

    Asking a buyer's threshold p earns seller_share · p · sold + later, where `sold` sums the
    chances of the buyers down to that one and `later` sums their chances times `seller_future`.
    Where nobody would buy, the income is 0 and the prices are NaN.

    Keeping track of ties costs more than the sums do. So a first sweep finds only the best income
    in each run of buyers, and a second repeats, with ties, the runs that came near a seller's best.
    """
    chances, columns, buyers, thresholds = tile
    count = columns.size
    run_length = max(_SHORTEST_RUN, count // _MOST_RUNS + 1)
    runs = (count + run_length - 1) // run_length
    share = splat(seller_share)
    sold = later = best = zero = splat(0.0)
    for run in range(runs):
        store(sold, checkpoints, 3 * run * LANES)
        store(later, checkpoints, (3 * run + 1) * LANES)
        best_in_run = zero
        for rank in range(run * run_length, min((run + 1) * run_length, count)):
            chance = load(chances, index_at(columns, rank) * LANES)
            buyer = index_at(buyers, rank)
            price = broadcast(thresholds, buyer)
            sold = sold + chance
            later = later + chance * broadcast(seller_future, buyer)
            best_in_run = maximum(share * price * sold + later, best_in_run)
        store(best_in_run, checkpoints, (3 * run + 2) * LANES)
        best = maximum(best_in_run, best)

    nearly_best = best * splat(_NEARLY_BEST)
    best = splat(NO_INCOME)
    lowest = highest = splat(np.nan)
    for run in range(runs):
        if not any_lane(load(checkpoints, (3 * run + 2) * LANES) >= nearly_best):
            continue
        sold = load(checkpoints, 3 * run * LANES)
        later = load(checkpoints, (3 * run + 1) * LANES)
        for rank in range(run * run_length, min((run + 1) * run_length, count)):
            chance = load(chances, index_at(columns, rank) * LANES)
            buyer = index_at(buyers, rank)
            price = broadcast(thresholds, buyer)
            sold = sold + chance
            later = later + chance * broadcast(seller_future, buyer)
            # A buyer that this seller cannot meet sets no price.
            income = where(chance > zero, share * price * sold + later, splat(-np.inf))
            lowest = where(income >= best * splat(1 - ROUNDING), price, lowest)
            highest = where(income > best * splat(1 + ROUNDING), price, highest)
            best = maximum(income, best)
    return maximum(best, zero), lowest, highest


@subroutine
def expect_sales(tile: RankedTile, prices: Lanes, values: Floats, sales: Floats, top: int) -> None:
    """The expectation of each row of `values` over the buyers who accept `prices`.

    That of row r goes to `sales[r, top : top + LANES]`.
    """
    chances, columns, buyers, thresholds = tile
    last = len(values) - 1
    width = values.shape[1]
    stride = sales.shape[1]
    zero = splat(0.0)
    # Down to `certain`, every buyer accepts every seller's price. From `end`, none accepts any.
    asks = where(prices >= zero, prices, splat(np.inf))
    certain = 0
    while certain + _STRIDE <= columns.size and not any_lane(
        asks > broadcast(thresholds, index_at(buyers, certain + _STRIDE - 1))
    ):
        certain += _STRIDE
    end = certain
    while end < columns.size and any_lane(broadcast(thresholds, index_at(buyers, end)) >= asks):
        end = min(end + _STRIDE, columns.size)
    # Four sums at a time keep the multipliers busy. Past the last row, it is repeated.
    for first in range(0, last + 1, 4):
        second = min(first + 1, last)
        third = min(first + 2, last)
        fourth = min(first + 3, last)
        first_sum = second_sum = third_sum = fourth_sum = zero
        for rank in range(end):
            buyer = index_at(buyers, rank)
            chance = load(chances, index_at(columns, rank) * LANES)
            if rank >= certain:
                chance = where(broadcast(thresholds, buyer) >= asks, chance, zero)
            first_sum = first_sum + chance * broadcast(values, first * width + buyer)
            second_sum = second_sum + chance * broadcast(values, second * width + buyer)
            third_sum = third_sum + chance * broadcast(values, third * width + buyer)
            fourth_sum = fourth_sum + chance * broadcast(values, fourth * width + buyer)
        store(first_sum, sales, first * stride + top)
        store(second_sum, sales, second * stride + top)
        store(third_sum, sales, third * stride + top)
        store(fourth_sum, sales, fourth * stride + top)
