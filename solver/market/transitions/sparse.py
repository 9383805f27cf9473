"""Sparse transitions, held by column.

Walking the buyers' columns in threshold order visits each seller's entries in that order too,
so no row is ever sorted.
"""

import numpy as np
from scipy.sparse import csc_array

from solver.arrays import Floats, Indices
from solver.jit import kernel
from solver.market.ties import NO_INCOME, ROUNDING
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
        ranking = (demand.states, demand.thresholds)
        income = np.full(self.size, NO_INCOME)
        best = np.full((2, self.size), np.nan)
        sums = np.zeros((2, self.size))
        _best_prices(
            *self._columns, *ranking, demand.seller_share, demand.seller_future, sums, income, best
        )
        prices = best[1] if highest else best[0]
        # A state's streams side by side can be summed with SIMD, and a deep trade has hundreds.
        by_rank = np.ascontiguousarray(demand.streams.T)
        probability = np.zeros(self.size)
        by_seller = np.zeros((self.size, len(demand.streams)))
        _expect_over_sales(*self._columns, *ranking, by_rank, prices, probability, by_seller)
        return Supply(
            prices=prices,
            income=np.maximum(income, 0.0),
            sale_probability=np.minimum(probability, 1.0),
            streams=by_seller.T,
            surplus=np.asarray(self.matrix @ demand.surplus),
            tied=bool((best[0] < best[1]).any()),
        )

    def advance(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> Floats:
        bought = np.zeros(self.size)
        _sell(*self._columns, holders, prices, thresholds, bought)
        return bought

    def content(self) -> tuple[np.ndarray, ...]:
        return self._columns


@kernel
def _best_prices(
    offsets: Indices,
    sellers: Indices,
    chances: Floats,
    states: Indices,
    thresholds: Floats,
    seller_share: float,
    seller_future: Floats,
    sums: Floats,
    best_income: Floats,
    best_prices: Floats,
) -> None:
    """Find each seller's best income, and in two rows the lowest and highest price that earns it.

    `sums` is working memory, of zeros: each seller's chance of a sale, and its later income.
    """
    for rank in range(states.size):
        price = thresholds[rank]
        for entry in range(offsets[states[rank]], offsets[states[rank] + 1]):
            seller = sellers[entry]
            sums[0, seller] += chances[entry]
            sums[1, seller] += chances[entry] * seller_future[rank]
            income = seller_share * price * sums[0, seller] + sums[1, seller]
            best = best_income[seller]
            if income >= best * (1 - ROUNDING):
                best_prices[0, seller] = price
                if income > best * (1 + ROUNDING):
                    best_prices[1, seller] = price
                best_income[seller] = max(best, income)


@kernel
def _expect_over_sales(
    offsets: Indices,
    sellers: Indices,
    chances: Floats,
    states: Indices,
    thresholds: Floats,
    streams: Floats,
    prices: Floats,
    probability: Floats,
    expected: Floats,
) -> None:
    """Add each seller's chance of a sale, and each stream's expectation over those who buy."""
    for rank in range(states.size):
        for entry in range(offsets[states[rank]], offsets[states[rank] + 1]):
            seller = sellers[entry]
            chance = chances[entry]
            if thresholds[rank] >= prices[seller]:
                probability[seller] += chance
                for stream in range(streams.shape[1]):
                    expected[seller, stream] += chance * streams[rank, stream]


@kernel
def _sell(
    offsets: Indices,
    sellers: Indices,
    chances: Floats,
    holders: Floats,
    prices: Floats,
    thresholds: Floats,
    bought: Floats,
) -> None:
    for state in range(holders.size):
        for entry in range(offsets[state], offsets[state + 1]):
            if thresholds[state] >= prices[sellers[entry]]:
                bought[state] += holders[sellers[entry]] * chances[entry]
