"""Where the cells' edges go.

Every choice rests on ratios of amounts, so a market takes the same grid in dollars and in cents.
"""

import math
from functools import lru_cache

import numpy as np

from solver.arrays import Floats
from solver.continuous.game import ContinuousGame
from solver.continuous.plan import GridPlan, proven_width
from solver.runner import Stage

_PILOT_CELLS = 512
# Added before rounding, so that float noise cannot tip an exact half either way.
_NUDGE = 1e-6


def proven_edges(game: ContinuousGame, plan: GridPlan) -> Floats:
    """The paper's grid. Its last cell is whatever is left, which may be `high` alone."""
    width = min(proven_width(game, plan.epsilon, plan.unit), game.high - game.low)
    left = game.low + width * np.arange(plan.cells)
    size = max(-game.low, game.high)
    decimals = 13 - math.floor(math.log10(size))
    if abs(decimals) <= 22 and width > 1e-9 * size:
        # An edge meant to be 0.3 must not be 0.30000000000000004, or 0.3 falls in the cell below.
        left[1:] = left[1:].round(decimals)
    return np.append(np.minimum(left, game.high), game.high)


def spread_edges(
    game: ContinuousGame,
    unit: float,
    cells: int,
    focus: float,
    stage: Stage | None = None,
) -> Floats:
    """A grid that spends the part `focus` of its cells where buyers are likely to be.

    `stage` hears from it between steps, and may raise to stop the work.
    """
    edges = _pilot_edges(game, unit)
    # The second round looks again, more closely, where the first found the buyers.
    for count in (_PILOT_CELLS, cells):
        even = _even_weights(game, unit, edges)
        # The root keeps cells in the tails, where few buyers are but prices may be.
        likely = np.sqrt(even * _visits(game, edges, stage or Stage()))
        weights = (1 - focus) * even + focus * likely / likely.sum()
        edges = equal_weight_edges(edges, weights, count, game.start)
    return edges


def equal_weight_edges(edges: Floats, weights: Floats, cells: int, start: float) -> Floats:
    """The edges of about `cells` new cells, which share the old cells' `weights` equally.

    One edge is put at `start`, so that player 0's own valuation is solved exactly.
    """
    totals = np.concatenate(([0.0], np.cumsum(weights / weights.sum())))
    pivot = float(np.interp(start, edges, totals))
    below = math.floor(pivot * cells + 0.5 + _NUDGE)
    if 0 < below < cells:
        levels = np.interp(np.arange(cells + 1), (0, below, cells), (0, pivot, 1))
        new_edges = np.interp(levels, totals, edges)
        new_edges[below] = start
    else:
        new_edges = np.interp(np.linspace(0, 1, cells + 1), totals, edges)
    new_edges[[0, -1]] = edges[[0, -1]]
    return np.unique(new_edges.clip(edges[0], edges[-1]))


def _tolerance_scale(game: ContinuousGame, unit: float, valuations: Floats) -> Floats:
    """A scale that is linear below `unit` and logarithmic above it, as the tolerance is."""
    return np.arcsinh(valuations / _turning_point(game, unit))


def _turning_point(game: ContinuousGame, unit: float) -> float:
    """Where `_tolerance_scale` turns logarithmic: at `unit`, held within the range."""
    size = max(-game.low, game.high)
    return min(max(unit, 1e-100 * size), size)


def _pilot_edges(game: ContinuousGame, unit: float) -> Floats:
    """A first grid, even on the tolerance's scale, on which to look for the buyers."""
    ends = _tolerance_scale(game, unit, np.array([game.low, game.high]))
    edges = _turning_point(game, unit) * np.sinh(np.linspace(ends[0], ends[1], _PILOT_CELLS + 1))
    edges[0] = game.low
    edges[-1] = game.high
    return edges


def _even_weights(game: ContinuousGame, unit: float, edges: Floats) -> Floats:
    """Each cell's relative width, averaged over the tolerance's scale and the kernels' own."""
    kinds = {type(kernel): kernel for kernel in game.kernels}.values()
    by_kernel = np.mean([_relative_widths(kernel.coordinate(edges)) for kernel in kinds], axis=0)
    return np.asarray((_relative_widths(_tolerance_scale(game, unit, edges)) + by_kernel) / 2)


def _relative_widths(positions: Floats) -> Floats:
    return np.asarray(np.diff(positions) / (positions[-1] - positions[0]))


def _visits(game: ContinuousGame, edges: Floats, stage: Stage) -> Floats:
    """How many of the players would be in each cell, if every trade sold."""
    middles = (edges[:-1] + edges[1:]) / 2
    spread: dict[int, Floats] = {}
    matrix_of = lru_cache(maxsize=1)(lambda kernel: kernel.masses(middles, edges))
    for index, (seller, kernel) in enumerate(zip(game.tree.parents, game.kernels, strict=True)):
        stage.report(0.0)
        if seller == 0 or game.ignores_seller(kernel):
            spread[index + 1] = kernel.masses(np.array([game.start]), edges)[0]
        else:
            spread[index + 1] = np.einsum("k,kl", spread[seller], matrix_of(kernel))
    return np.asarray(np.sum(list(spread.values()), axis=0))
