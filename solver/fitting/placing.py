"""Where a calibrated model's levels go, so that quotes do not saw up and down between them.

Prices are logarithms here. A quote scales its state's ask by paid / level. So as the price paid
crosses from one state to the next, the ask changes by the step between the two asks less the step
between the two levels. Where both states ask the same level, it falls by a whole step.
"""

import numpy as np
from scipy.optimize import brentq, nnls

from solver.arrays import Floats, Indices
from solver.fitting.levels import nearest_level

# Just under the 5% that a report would warn of.
_FALL_LIMIT = 0.045
_USUAL_FALL = 0.028
_MOST_LEVELS_FOR_FALLS = 0.85
_LEAST_STEP = 0.2
# Against 1 for an ask that is one step from its target. The limits are tightened by stages, with
# the asks chosen again in between.
_STEP_WEIGHT = 0.5
_LIMIT_WEIGHTS = (1.0, 3.0, 100.0)


def place_levels(fine: Floats, targets: Floats, count: int) -> tuple[Floats, Indices]:
    """`count` levels over the range of `fine`, and for each the index of the level that it asks.

    `fine` is a grid that is densest where levels are most wanted, and `targets` holds the ask
    wanted at each of its points.
    """
    levels = _share_out(fine, targets, count)
    for weight in _LIMIT_WEIGHTS:
        wanted = np.interp(levels, fine, targets)
        asks = np.maximum.accumulate(nearest_level(levels, wanted))
        levels = _adjust(levels, wanted, asks, weight)
    return levels, asks


def _share_out(fine: Floats, targets: Floats, count: int) -> Floats:
    """Levels as dense as `fine` says, and denser where the ask lags behind the price paid."""
    needed = np.maximum(np.diff(fine - targets), 0) / _USUAL_FALL
    spare = _MOST_LEVELS_FOR_FALLS * (count - 1)
    needed *= np.clip(spare / max(needed.sum(), 1e-9), _USUAL_FALL / _FALL_LIMIT, 1)
    if needed.sum() > spare:  # Too few levels for all, so the thinly traded ends go short.
        most = brentq(lambda most: np.minimum(needed, most).sum() - spare, 0, needed.max())
        needed = np.minimum(needed, most)
    least = brentq(lambda least: np.maximum(needed, least).sum() - (count - 1), 0, count)
    positions = np.cumsum(np.append(0, np.maximum(needed, least)))
    return np.interp(np.linspace(0, positions[-1], count), positions, fine)


def _adjust(log_levels: Floats, targets: Floats, asks: Indices, limit_weight: float) -> Floats:
    """Move the levels between the two ends so that asks meet their targets and do not fall.

    This is least squares in the steps between levels. Each limit on a fall is an equation with
    a slack of its own, and neither a step nor a slack may be negative.
    """
    steps = np.diff(log_levels)
    count = steps.size
    # Times the steps, these give each level's height above the lowest.
    heights = np.tri(count + 1, count, -1)
    slopes = np.clip(np.gradient(targets, log_levels), 0, 1)
    nearby_step = np.gradient(log_levels)[asks]
    # The target moves with its level, at that slope.
    misses = (heights[asks] - slopes[:, None] * heights) / nearby_step[:, None]
    wanted = (targets - log_levels[0] - slopes * (log_levels - log_levels[0])) / nearby_step
    falls = np.diff(heights - heights[asks], axis=0)
    # A steep fall that the targets themselves demand cannot be placed away.
    demanded = np.diff(log_levels - targets)
    limits = np.where(demanded > 1.5 * _FALL_LIMIT, demanded, _FALL_LIMIT)
    weight = limit_weight / _FALL_LIMIT
    whole_range = np.full(count, 100 / steps.mean())
    rows = np.vstack([weight * falls, misses, np.diag(_STEP_WEIGHT / steps), whole_range])
    goals = np.hstack([weight * limits, wanted, np.full(count, _STEP_WEIGHT), whole_range @ steps])
    least = _LEAST_STEP * np.minimum(steps, _FALL_LIMIT)
    slacks = weight * np.eye(goals.size, count)
    solution = nnls(np.hstack([rows, slacks]), goals - rows @ least, maxiter=100 * count)[0]
    return np.asarray(log_levels[0] + heights @ (least + solution[:count]))
