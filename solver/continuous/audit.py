"""Measure the ε of strategies that are constant on cells, under the true kernel.

For a player with valuation v, let g(v) be its gain at the prices that it was given, s†(v) its
gain at the best prices, and s(v) the threshold that it was given. Its error is

    max(s†(v) - g(v), |s(v) - s†(v)|) / max(unit, s†(v))

This is taken at three probes in every cell: the left edge, the middle, and the limit at the right
edge. All three are divided by the least of their divisors.

What ancestors expect from later trades is carried backward at the same probes, and averaged over
a buyer's cell by Simpson's rule. That rule ignores where in the cell the buyer is likely to be, so
the error includes an allowance: the spread of the expectation over the cell, times the square of
the cell's probability. On a fine grid that is a few times what the rule leaves out, and when one
cell holds every buyer it is the whole spread.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.continuous.grid_game import GridGame, KernelTransition
from solver.exact.backward import StrategyProfile
from solver.exact.streams import route
from solver.jit import vectorised
from solver.market.transitions.base import Demand
from solver.market.transitions.rows import Block, RowTransition, narrow
from solver.market.transitions.scan import scan
from solver.runner import Runner

# The rows of `_sales_at_probes` that come before the streams.
_LEADING_ROWS = 4


class CellErrors(NamedTuple):
    """The largest error of any player, by cell."""

    total: Floats
    inherited: Floats
    """The error at the left edge. It comes from the buyers' cells, not from this one's width."""


@dataclass
class _Resale:
    """What a player's sales bring. Each array is indexed by probe and cell."""

    best: Floats
    """Its income at the best prices."""
    earned: Floats
    """Its income at the prices that it was given."""
    allowance: Floats
    """How far Simpson's rule may have put either off."""
    streams: Floats | None = None
    """What its ancestors expect, with a leading axis for the stream."""


def measure_errors(
    grid: GridGame, shares: Floats, strategies: StrategyProfile, unit: float, runner: Runner
) -> CellErrors:
    """Walk the tree from the last trade to the first, and take each player's error on the way."""
    tree = grid.game.tree
    probes = np.stack((grid.left, grid.middles, grid.edges[1:]))
    errors = np.zeros_like(probes)
    pending: dict[int, _Resale] = {}

    def take(player: int) -> _Resale:
        return pending.pop(player, None) or _Resale(*np.zeros((3, *probes.shape)))

    def record_error(player: int, resale: _Resale) -> None:
        ideal = probes + resale.best
        missed = np.abs(strategies.thresholds[player] - ideal)
        error = np.maximum(resale.best - resale.earned, missed) + resale.allowance
        # The ratio can peak between probes, where the ideal threshold passes `unit`.
        scale = np.maximum(unit, ideal.min(axis=0))
        with np.errstate(over="ignore"):
            np.maximum(errors, np.minimum(error / scale, 1e100), out=errors)

    for done, (index, routing) in enumerate(reversed(list(enumerate(route(tree, shares))))):
        buyer = index + 1
        seller = tree.parents[index]
        message = f"Checking trade {buyer} of {tree.trades} on {grid.left.size:,} cells"
        part = runner.part(done / tree.trades, (done + 1) / tree.trades, message)
        later = take(buyer)
        record_error(buyer, later)

        thresholds = strategies.thresholds[buyer]
        prices = strategies.prices[index]
        share = float(shares[index, seller])
        states = np.argsort(-thresholds, kind="stable")[: np.count_nonzero(thresholds >= 0)]
        averaged, spread = _average_over_cells(later)
        future, carried = routing.split(averaged, states)
        # A scan takes the expectation of whatever is given as the surplus: here, the allowance.
        allowances = later.allowance.max(axis=0)
        followed = np.vstack((future, carried))
        demand = Demand(states, thresholds[states], share, future, followed, allowances)

        sales = float(tree.buyers[index]) * _sales_at_probes(
            grid, index, demand, spread, prices, part
        )
        best, allowance, probability, from_later = sales[:_LEADING_ROWS]
        revenue = np.fmax(prices[: probability.shape[1]], 0.0) * probability
        gained = routing.gain(revenue, sales[_LEADING_ROWS:])
        own = take(seller)
        pending[seller] = _Resale(
            best=own.best + best,
            earned=own.earned + (share * revenue + from_later),
            allowance=own.allowance + allowance,
            streams=gained if own.streams is None else own.streams + gained,
        )
    record_error(0, take(0))
    return CellErrors(errors.max(axis=0), errors[0])


def _average_over_cells(resale: _Resale) -> tuple[Floats | None, Floats]:
    """Each stream's mean over each cell, and for each cell the widest spread of any stream."""
    streams = resale.streams
    size = resale.allowance.shape[1]
    if streams is None or not streams.size:
        return None, np.zeros(size)
    if streams.shape[1] == 1:
        return np.broadcast_to(streams[:, 0], (len(streams), size)), np.zeros(size)
    left, middle, right = streams.swapaxes(0, 1)
    return (left + 4 * middle + right) / 6, np.ptp(streams, axis=1).max(axis=0)


def _sales_at_probes(
    grid: GridGame, index: int, demand: Demand, spread: Floats, prices: Floats, runner: Runner
) -> Floats:
    """What one buyer in the trade at `index` brings to a seller at each probe of each cell.

    The result is indexed by quantity, probe and cell. The quantities are the income at the best
    price, the allowance, the sale probability at the given price, the seller's later income at
    that price, and then each stream. Where the kernel ignores the seller, all probes and cells
    are alike, and those two axes have length 1.
    """

    def sales(transition: RowTransition, asked: Floats, runner: Runner) -> Floats:
        """Indexed by quantity, row of `asked`, and seller."""

        def sales_in(block: Block) -> Floats:
            rows = transition.rows(block)
            found = scan(rows, narrow(demand, block.buyers), asked[:, block.sellers])
            _weigh_by_squares(rows, spread[block.buyers], found.surplus)
            result = np.empty((2 + found.sales.shape[1], len(asked), len(rows)))
            result[0] = found.income
            result[1] = found.surplus
            result[2:] = found.sales.swapaxes(0, 1)
            return result

        return np.concatenate(runner.map(sales_in, transition.blocks()), axis=-1)

    kernel = grid.game.kernels[index]
    if grid.game.ignores_seller(kernel):
        return sales(grid.from_left[index], prices[None], runner)
    # One row serves as a cell's left edge and as the right edge of the cell below.
    own_and_below = np.stack((prices, np.roll(prices, 1)))
    edges = sales(grid.from_left[index], own_and_below, runner.part(0.0, 0.5))
    middles = sales(grid.from_middle[index], prices[None], runner.part(0.5, 1.0))
    top = KernelTransition(kernel, grid.edges[-1:], grid.edges)
    last = sales(top, prices[None, -1:], Runner(threads=1))
    right = np.concatenate((edges[:, 1, 1:], last[:, 0]), axis=-1)
    return np.stack((edges[:, 0], middles[:, 0], right), axis=1)


@vectorised
def _weigh_by_squares(rows: Floats, values: Floats, totals: Floats) -> None:
    """totals += rows ** 2 @ values."""
    for row in range(len(rows)):
        total = 0.0
        for cell in range(values.size):
            total += rows[row, cell] * rows[row, cell] * values[cell]
        totals[row] += total
