"""Sparse transitions, held by column.

Walking the buyers' columns in threshold order visits each seller's entries in that order too,
so no row is ever sorted.
"""

import numpy as np
from scipy.sparse import csc_array

from solver.arrays import Floats, Indices
from solver.jit import compiled
from solver.market.ties import NO_INCOME, weigh_price
from solver.market.transitions.base import Demand, MatrixTransition, Supply
from solver.runner import Runner


class SparseTransition(MatrixTransition):
    def __init__(self, matrix: "csc_array[np.float64]") -> None:
        """`matrix` holds no explicit zero and no repeated cell."""
        self.matrix = matrix
        self.size = matrix.shape[0]
        self.entries = matrix.nnz
        self._columns = (
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int64),
            matrix.data,
        )

    def supply(self, demand: Demand, highest: bool, runner: Runner) -> Supply:
        income, low, high = _best_prices(
            *self._columns,
            demand.states,
            demand.thresholds,
            demand.seller_share,
            demand.seller_future,
        )
        prices = high if highest else low
        # A state's streams side by side can be summed with SIMD, and a deep trade has hundreds.
        by_rank = np.ascontiguousarray(demand.streams.T)
        probability, by_seller = _expect_over_sales(
            *self._columns, demand.states, demand.thresholds, by_rank, prices
        )
        return Supply(
            prices=prices,
            income=np.maximum(income, 0.0),
            sale_probability=np.minimum(probability, 1.0),
            streams=by_seller.T,
            surplus=np.asarray(self.matrix @ demand.surplus),
            tied=bool((low < high).any()),
        )

    def advance(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> Floats:
        return _sell(*self._columns, holders, prices, thresholds)

    def content(self) -> tuple[np.ndarray, ...]:
        return self._columns


@compiled
def _best_prices(
    starts: Indices,
    sellers: Indices,
    chances: Floats,
    states: Indices,
    thresholds: Floats,
    seller_share: float,
    seller_future: Floats,
) -> tuple[Floats, Floats, Floats]:
    size = starts.size - 1
    sold, later = np.zeros(size), np.zeros(size)
    best, lowest, highest = np.full(size, NO_INCOME), np.full(size, np.nan), np.full(size, np.nan)
    for rank in range(states.size):
        price = thresholds[rank]
        for entry in range(starts[states[rank]], starts[states[rank] + 1]):
            seller = sellers[entry]
            sold[seller] += chances[entry]
            later[seller] += chances[entry] * seller_future[rank]
            income = seller_share * price * sold[seller] + later[seller]
            best[seller], lowest[seller], highest[seller] = weigh_price(
                price, income, best[seller], lowest[seller], highest[seller]
            )
    return best, lowest, highest


@compiled
def _expect_over_sales(
    starts: Indices,
    sellers: Indices,
    chances: Floats,
    states: Indices,
    thresholds: Floats,
    streams: Floats,
    prices: Floats,
) -> tuple[Floats, Floats]:
    probability = np.zeros(prices.size)
    expected = np.zeros((prices.size, streams.shape[1]))
    for rank in range(states.size):
        for entry in range(starts[states[rank]], starts[states[rank] + 1]):
            seller, chance = sellers[entry], chances[entry]
            if thresholds[rank] >= prices[seller]:
                probability[seller] += chance
                for stream in range(streams.shape[1]):
                    expected[seller, stream] += chance * streams[rank, stream]
    return probability, expected


@compiled
def _sell(
    starts: Indices,
    sellers: Indices,
    chances: Floats,
    holders: Floats,
    prices: Floats,
    thresholds: Floats,
) -> Floats:
    bought = np.zeros(holders.size)
    for state in range(holders.size):
        for entry in range(starts[state], starts[state + 1]):
            if thresholds[state] >= prices[sellers[entry]]:
                bought[state] += holders[sellers[entry]] * chances[entry]
    return bought
