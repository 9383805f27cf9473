"""Measure the ε of strategies that are constant on cells, under the true kernel.

For a player with valuation v, let g(v) be its gain at the prices that it was given, s†(v) its
gain at the best prices, and s(v) the threshold that it was given. Its error is

    max(s†(v) - g(v), |s(v) - s†(v)|) / max(unit, s†(v))

This is taken at three probes in every cell: the left edge, the middle, and the limit at the right
edge. What ancestors expect from later trades is carried backward at the same probes, and averaged
over a buyer's cell by Simpson's rule. That rule ignores where in the cell the buyer is likely to
be, so the error includes a doubt: the spread of the expectation over the cell, times the square of
the cell's probability. On a fine grid that is a few times what the rule leaves out, and when one
cell holds every buyer it is the whole spread.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.backward import Strategies
from solver.continuous.cells import Cells, KernelTransition
from solver.jit import compiled, vectorised
from solver.runner import Runner
from solver.streams import route
from solver.transitions.base import Demand
from solver.transitions.rows import Block, RowTransition, narrow
from solver.transitions.scan import best_price, count_at_least, dot, gather, scratch, sum_to

_PROBES = 3
# An answer's columns: the best income, the income at the given price, its sale probability, the
# doubt, then the streams.
_FIXED_COLUMNS = 4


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
    strategies: Strategies,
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
        with np.errstate(over="ignore"):
            np.maximum(errors, np.minimum(error / np.maximum(unit, ideal), 1e100), out=errors)

    marks = np.linspace(span[1], span[0], 2 * tree.trades + 1).tolist()
    for index, routing in reversed(list(enumerate(route(tree, shares)))):
        buyer, seller, count = index + 1, tree.parents[index], float(tree.buyers[index])
        later = take(buyer)
        judge(buyer, later)
        thresholds, prices = strategies.thresholds[buyer], strategies.prices[index]
        states = np.argsort(-thresholds, kind="stable")[: np.count_nonzero(thresholds >= 0)]
        averaged, doubts = _average(later)
        future, carried = routing.split(averaged, states)
        demand = Demand(states, thresholds[states], shares[index, seller], future, carried, doubts)
        stages = marks[2 * index : 2 * index + 3][::-1]
        answers = _probe(cells, index, demand, prices, runner, stages)
        best, earned, probability, doubt = count * answers[:_FIXED_COLUMNS]
        gained = routing.gain(np.fmax(prices, 0.0) * probability, count * answers[_FIXED_COLUMNS:])
        own = take(seller)
        streams = gained if own.streams is None else own.streams + gained
        pending[seller] = _Resale(own.best + best, own.earned + earned, own.doubt + doubt, streams)
    judge(0, take(0))
    return Errors(errors.max(axis=0), errors[0])


def _average(resale: _Resale) -> tuple[Floats | None, Floats]:
    """The streams' mean over each cell; and in two rows, their spread and the doubt so far."""
    if resale.streams is None or not resale.streams.size:
        return None, np.zeros((2, resale.doubt.shape[1]))
    left, middle, right = resale.streams.swapaxes(0, 1)
    spread = np.ptp(resale.streams, axis=1).max(axis=0)
    return (left + 4 * middle + right) / 6, np.stack((spread, resale.doubt.max(axis=0)))


def _probe(
    cells: Cells, index: int, demand: Demand, prices: Floats, runner: Runner, stages: list[float]
) -> Floats:
    """One trade's answers, by column, probe and cell."""
    game, size = cells.game, prices.size
    kernel = game.kernels[index]
    message = f"Checking trade {index + 1} of {game.tree.trades} on {size:,} cells"
    runner.begin(stages[0], stages[1], message)
    if game.ignores_seller(kernel):
        answer = _answer(cells.from_left[index], demand, prices[:1, None], runner)[0, 0]
        return np.broadcast_to(answer[:, None, None], (answer.size, _PROBES, size))
    # One row serves as a cell's left edge and as the right edge of the cell below.
    both = np.column_stack((prices, np.roll(prices, 1)))
    edges = _answer(cells.from_left[index], demand, both, runner)
    runner.begin(stages[1], stages[2], message)
    middles = _answer(cells.from_middle[index], demand, prices[:, None], runner)
    top = KernelTransition(kernel, cells.edges[-1:], cells.edges)
    last = _answer(top, demand, prices[-1:, None], Runner(threads=1))
    right = np.concatenate((edges[1:, 1], last[:, 0]))
    return np.stack((edges[:, 0].T, middles[:, 0].T, right.T), axis=1)


def _answer(transition: RowTransition, demand: Demand, prices: Floats, runner: Runner) -> Floats:
    """By seller, price and column. `prices` has a row for each seller."""
    answers = np.empty((*prices.shape, _FIXED_COLUMNS + len(demand.streams)))

    def answer(block: Block) -> None:
        asked = np.ascontiguousarray(prices[block.sellers])
        near = narrow(demand, block.buyers)
        _answer_rows(transition.rows(block), *near, asked, answers[block.sellers])

    runner.map(answer, transition.blocks())
    return answers


@compiled
def _answer_rows(
    rows: Floats,
    states: Indices,
    thresholds: Floats,
    seller_share: float,
    seller_future: Floats,
    streams: Floats,
    doubts: Floats,
    prices: Floats,
    answers: Floats,
) -> None:
    chances, mass, future = scratch(states.size)
    for index in range(rows.shape[0]):
        doubt = _doubt(rows[index], doubts[0], doubts[1])
        gather(rows[index], states, seller_future, chances, mass, future)
        best = best_price(chances, thresholds, seller_share, seller_future, mass, future)[0]
        for choice in range(prices.shape[1]):
            price, answer = prices[index, choice], answers[index, choice]
            buying = count_at_least(thresholds, price)
            sold, later = sum_to(buying, chances, seller_future, mass, future)
            earned = seller_share * price * sold + later if buying else 0.0
            answer[0], answer[1], answer[2], answer[3] = max(best, 0.0), earned, sold, doubt
            for stream in range(streams.shape[0]):
                answer[_FIXED_COLUMNS + stream] = dot(chances, streams[stream], buying)


@vectorised
def _doubt(row: Floats, spread: Floats, earlier: Floats) -> float:
    total = 0.0
    for cell in range(row.size):
        total += row[cell] * (row[cell] * spread[cell] + earlier[cell])
    return total
