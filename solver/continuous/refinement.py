"""Refine a grid, where its error is, until the measured ε meets the request."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.continuous.audit import Errors, measure_errors
from solver.continuous.cells import Cells
from solver.continuous.game import ContinuousGame
from solver.continuous.grid import share_out, spread_edges
from solver.continuous.plan import GridPlan
from solver.exact.backward import StrategyProfile
from solver.market.ties import TieBreak
from solver.runner import Runner

# Aiming under the request usually saves a round.
_AIM = 0.85
# A coarse grid's errors predict a much finer one's only roughly.
_MOST_GROWTH = 8
# Growing by this much at least bounds the number of rounds.
_LEAST_GROWTH = 1.2
# A round reads every row several times, so it keeps up to 256 MiB of them.
_KEPT_ENTRIES = 1 << 25


class Refined(NamedTuple):
    cells: Cells
    strategies: StrategyProfile
    epsilon: float
    at_limit: bool
    """Whether `max_cells` held any round back."""


def refine(
    game: ContinuousGame,
    shares: Floats,
    plan: GridPlan,
    tie_break: TieBreak,
    max_cells: int,
    runner: Runner,
    end: float,
) -> Refined:
    """The first grid that meets the plan's ε, or else the best. Progress stays under `end`."""
    pulse = partial(runner.begin, 0.0, 0.0, "Choosing a grid")
    edges = spread_edges(game, plan.unit, plan.cells, focus=0.4, pulse=pulse)
    kept: tuple[Floats, StrategyProfile] | None = None
    least, done, count, last_round = np.inf, 0.0, plan.cells, False
    while True:
        cells = Cells(game, edges, _KEPT_ENTRIES)
        start, solved, done = done, done + 0.15 * (end - done), done + 0.45 * (end - done)
        strategies = cells.solve(shares, tie_break, runner, (start, solved))
        errors = measure_errors(cells, shares, strategies, plan.unit, runner, (solved, done))
        epsilon = float(errors.total.max())
        if epsilon <= plan.epsilon:
            return Refined(cells, strategies, epsilon, count == max_cells)
        if kept is None or epsilon < least:
            kept, least = (edges, strategies), epsilon
        pieces = _pieces(errors, _AIM * plan.epsilon)
        # At the limit, one more round moves the cells to where they are needed, if that may do.
        if last_round or (count == max_cells and pieces.sum() > 2 * max_cells):
            return Refined(Cells(game, kept[0], _KEPT_ENTRIES), kept[1], least, True)
        last_round = count == max_cells
        wanted = np.clip(pieces.sum(), _LEAST_GROWTH * count, _MOST_GROWTH * count)
        count = min(int(wanted + 0.999), max_cells)
        edges = share_out(edges, pieces, count, game.start)


def _pieces(errors: Errors, target: float) -> Floats:
    """How many cells each should become, given that errors are proportional to widths."""
    target = max(target, 1e-15)
    # An inherited error may come from any cell, so all must shrink until it leaves some room.
    overall = max(1.0, float(errors.inherited.max()) / (0.6 * target))
    own = (errors.total - errors.inherited) / (target - errors.inherited / overall)
    # Edges move, so a new cell may straddle two old ones: it must suit the needier.
    padded = np.pad(own, 1, mode="edge")
    return np.asarray(np.maximum(np.max((padded[:-2], own, padded[2:]), axis=0), overall))
