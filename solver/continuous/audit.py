"""Measure the ε of strategies that are constant on cells, under the true kernel.

For a player with valuation v, let g(v) be its gain at the prices that it was given, s†(v) its
gain at the best prices, and s(v) the threshold that it was given. Its error is

    max(s†(v) - g(v), |s(v) - s†(v)|) / max(unit, s†(v))

This is taken at three probes in every cell: the left edge, the middle, and the limit at the right
edge. All three are divided by the least of their divisors.

What ancestors expect from later trades is carried backward at the same probes, and averaged over
a buyer's cell by Simpson's rule. That rule ignores where in the cell the buyer is likely to be, so
the error includes a doubt: the spread of the expectation over the cell, times the square of the
cell's probability. On a fine grid that is a few times what the rule leaves out, and when one cell
holds every buyer it is the whole spread.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.continuous.cells import Cells, KernelTransition
from solver.exact.backward import StrategyProfile
from solver.exact.streams import route
from solver.jit import vectorised
from solver.market.transitions.base import Demand
from solver.market.transitions.rows import Block, RowTransition, narrow
from solver.market.transitions.scan import scan
from solver.runner import Runner

# The quantities in an answer: the best income, the doubt, the sale probability at the given price,
# and the seller's later income at that price. The streams follow.
_FIXED = 4


class Errors(NamedTuple):
    """The largest error of any player, by cell."""

    total: Floats
    inherited: Floats
    """The error at the left edge. It comes from the buyers' cells, not from this one's width."""


@dataclass
class _Resale:
    """What a player's sales bring, by probe and cell."""

    best: Floats
    earned: Floats
    doubt: Floats
    streams: Floats | None = None


def measure_errors(
    cells: Cells,
    shares: Floats,
    strategies: StrategyProfile,
    unit: float,
    runner: Runner,
    span: tuple[float, float],
) -> Errors:
    tree = cells.game.tree
    probes = np.stack((cells.left, cells.middles, cells.edges[1:]))
    errors = np.zeros_like(probes)
    pending: dict[int, _Resale] = {}

    def take(player: int) -> _Resale:
        return pending.pop(player, None) or _Resale(*np.zeros((3, *probes.shape)))

    def judge(player: int, resale: _Resale) -> None:
        ideal = probes + resale.best
        missed = np.abs(strategies.thresholds[player] - ideal)
        error = np.maximum(resale.best - resale.earned, missed) + resale.doubt
        # The ratio can peak between probes, where the ideal threshold passes `unit`.
        scale = np.maximum(unit, ideal.min(axis=0))
        with np.errstate(over="ignore"):
            np.maximum(errors, np.minimum(error / scale, 1e100), out=errors)

    marks = np.linspace(span[1], span[0], 2 * tree.trades + 1).tolist()
    for index, routing in reversed(list(enumerate(route(tree, shares)))):
        buyer, seller, count = index + 1, tree.parents[index], float(tree.buyers[index])
        later = take(buyer)
        judge(buyer, later)
        thresholds, prices = strategies.thresholds[buyer], strategies.prices[index]
        states = np.argsort(-thresholds, kind="stable")[: np.count_nonzero(thresholds >= 0)]
        averaged, spread = _average(later)
        future, carried = routing.split(averaged, states)
        share, followed = float(shares[index, seller]), np.vstack((future, carried))
        # The doubt about later trades takes the place of the surplus, as a value for every state.
        doubted = later.doubt.max(axis=0)
        demand = Demand(states, thresholds[states], share, future, followed, doubted)
        stages = marks[2 * index : 2 * index + 3][::-1]
        answers = count * _probe(cells, index, demand, spread, prices, runner, stages)
        best, doubt, probability, from_later = answers[:_FIXED]
        revenue = np.fmax(prices[: probability.shape[1]], 0.0) * probability
        earned, gained = share * revenue + from_later, routing.gain(revenue, answers[_FIXED:])
        own = take(seller)
        streams = gained if own.streams is None else own.streams + gained
        pending[seller] = _Resale(own.best + best, own.earned + earned, own.doubt + doubt, streams)
    judge(0, take(0))
    return Errors(errors.max(axis=0), errors[0])


def _average(resale: _Resale) -> tuple[Floats | None, Floats]:
    """The streams' mean over each cell, and their largest spread."""
    streams, size = resale.streams, resale.doubt.shape[1]
    if streams is None or not streams.size:
        return None, np.zeros(size)
    if streams.shape[1] == 1:
        return np.broadcast_to(streams[:, 0], (len(streams), size)), np.zeros(size)
    left, middle, right = streams.swapaxes(0, 1)
    return (left + 4 * middle + right) / 6, np.ptp(streams, axis=1).max(axis=0)


def _probe(
    cells: Cells,
    index: int,
    demand: Demand,
    spread: Floats,
    prices: Floats,
    runner: Runner,
    stages: list[float],
) -> Floats:
    """One trade's answers, by quantity, probe and cell. One stands for all that are alike."""

    def answer(transition: RowTransition, asked: Floats, runner: Runner) -> Floats:
        """By quantity, row of `asked` and seller."""

        def answer_block(block: Block) -> Floats:
            rows = transition.rows(block)
            found = scan(rows, narrow(demand, block.buyers), asked[:, block.sellers])
            answers = np.empty((_FIXED - 2 + found.sales.shape[1], len(asked), len(rows)))
            _weigh_by_squares(rows, spread[block.buyers], found.surplus)
            answers[0], answers[1] = found.income, found.surplus
            answers[2:] = found.sales.swapaxes(0, 1)
            return answers

        return np.concatenate(runner.map(answer_block, transition.blocks()), axis=-1)

    game, size = cells.game, prices.size
    kernel = game.kernels[index]
    message = f"Checking trade {index + 1} of {game.tree.trades} on {size:,} cells"
    runner.begin(stages[0], stages[1], message)
    if game.ignores_seller(kernel):
        return answer(cells.from_left[index], prices[None], runner)
    # One row serves as a cell's left edge and as the right edge of the cell below.
    edges = answer(cells.from_left[index], np.stack((prices, np.roll(prices, 1))), runner)
    runner.begin(stages[1], stages[2], message)
    middles = answer(cells.from_middle[index], prices[None], runner)
    top = KernelTransition(kernel, cells.edges[-1:], cells.edges)
    last = answer(top, prices[None, -1:], Runner(threads=1))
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
