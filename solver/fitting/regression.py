"""The pieces of robust regression on piecewise linear functions."""

import numpy as np
from scipy.sparse import csr_array

from solver.arrays import Floats

_HUBER_LIMIT = 1.345
_DEVIATIONS_PER_MEDIAN = 1.4826
#: In logarithms of price. Where all resales follow one line exactly, scales stay above this.
LEAST_SCALE = 1e-6


def interpolation_matrix(points: Floats, knots: Floats) -> "csr_array[np.float64]":
    """[point, knot]: times values at the knots, it interpolates them, flat beyond the ends."""
    positions = np.interp(points, knots, np.arange(knots.size))
    left = np.minimum(positions.astype(np.int64), max(knots.size - 2, 0))
    right = np.minimum(left + 1, knots.size - 1)
    weights = np.column_stack([1 - (positions - left), positions - left]).ravel()
    columns = np.column_stack([left, right]).ravel()
    offsets = 2 * np.arange(points.size + 1)
    return csr_array((weights, columns, offsets), shape=(points.size, knots.size))


def robust_scale(residuals: Floats) -> float:
    """A standard deviation that ignores wild residuals, and is positive though most are 0."""
    sizes = np.abs(residuals)
    by_median = _DEVIATIONS_PER_MEDIAN * float(np.median(sizes))
    by_mean = float(np.minimum(sizes, 1).mean())
    return max(by_median, by_mean / 2, LEAST_SCALE)


def huber_weights(residuals: Floats, scale: float | Floats) -> Floats:
    """1 for an ordinary residual, and so much less for a large one that its pull is bounded."""
    return np.asarray(1 / np.maximum(np.abs(residuals) / (_HUBER_LIMIT * scale), 1))


def weighted_quantiles(values: Floats, weights: Floats, parts: Floats) -> Floats:
    """The values below which these parts of the weight lie."""
    order = np.argsort(values, kind="stable")
    below = np.cumsum(weights[order]) - weights[order] / 2
    return np.asarray(np.interp(parts * weights.sum(), below, values[order]))
