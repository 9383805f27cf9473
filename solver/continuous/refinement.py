"""Refine a grid, where its error is, until the measured ε meets the request."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.continuous.audit import CellErrors, measure_errors
from solver.continuous.game import ContinuousGame
from solver.continuous.grid import equal_weight_edges, spread_edges
from solver.continuous.grid_game import GridGame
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
# A round reads every row several times, so it caches up to 256 MiB of them.
_CACHED_ENTRIES = 1 << 25
_ROUND_PROGRESS = 0.45


class SolvedGrid(NamedTuple):
    grid: GridGame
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
) -> SolvedGrid:
    """The first grid that meets the plan's ε, or else the best within `max_cells`."""
    choosing = runner.stage.part(0.0, 0.0, "Choosing a grid")
    edges = spread_edges(game, plan.unit, plan.cells, focus=0.4, stage=choosing)
    best: SolvedGrid | None = None
    count = plan.cells
    last_round = False
    done = 0.0
    while True:
        # The number of rounds is not known, so each takes a part of the progress that is left.
        this_round = runner.part(done, done + _ROUND_PROGRESS * (1 - done))
        done += _ROUND_PROGRESS * (1 - done)
        grid = GridGame(game, edges, _CACHED_ENTRIES)
        strategies = grid.solve(shares, tie_break, this_round.part(0.0, 1 / 3))
        errors = measure_errors(grid, shares, strategies, plan.unit, this_round.part(1 / 3, 1.0))
        epsilon = float(errors.total.max())
        if epsilon <= plan.epsilon:
            return SolvedGrid(grid, strategies, epsilon, count == max_cells)
        if best is None or epsilon < best.epsilon:
            # A fresh grid, so that this round's cached rows are not held through the next.
            best = SolvedGrid(GridGame(game, edges, _CACHED_ENTRIES), strategies, epsilon, True)
        pieces = _pieces(errors, _AIM * plan.epsilon)
        # At the limit, one more round moves the cells to where they are needed, if that may do.
        if last_round or (count == max_cells and pieces.sum() > 2 * max_cells):
            return best
        last_round = count == max_cells
        wanted = np.clip(pieces.sum(), _LEAST_GROWTH * count, _MOST_GROWTH * count)
        count = min(int(wanted + 0.999), max_cells)
        edges = equal_weight_edges(edges, pieces, count, game.start)


def _pieces(errors: CellErrors, target: float) -> Floats:
    """How many cells each should become, given that errors are proportional to widths."""
    target = max(target, 1e-15)
    # An inherited error may come from any cell, so all must shrink until it leaves some room.
    overall = max(1.0, float(errors.inherited.max()) / (0.6 * target))
    own = (errors.total - errors.inherited) / (target - errors.inherited / overall)
    # Edges move, so a new cell may straddle two old ones: it must suit the one with more error.
    padded = np.pad(own, 1, mode="edge")
    return np.asarray(np.maximum(np.max((padded[:-2], own, padded[2:]), axis=0), overall))
