"""The smooth fit toward which thin rows are shrunk.

In logarithms, a resale's price is a line in the previous price, plus a residual. Row k takes its
residuals from the pairs whose sellers are near level k, each blurred a little. So the shape may
be skewed or heavy-tailed, and may change along the range.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from solver.arrays import Floats, Indices

_BINS = 256
_LEAST_SPREAD = 1e-3
_RAKING_ROUNDS = 3
_RAKING_PRIOR = 5.0


@dataclass(frozen=True)
class Grid:
    """Where the rows and columns of a transition lie, in logarithms of price."""

    sellers: Floats
    """One position a row."""
    edges: Floats
    """The boundaries between columns."""


@dataclass(frozen=True)
class Sample:
    """Pairs of sales, an entry each: the transition's cell, and the logarithms of both prices."""

    rows: Indices
    columns: Indices
    previous: Floats
    following: Floats

    def where(self, kept: np.ndarray) -> "Sample":
        return Sample(
            self.rows[kept], self.columns[kept], self.previous[kept], self.following[kept]
        )

    def counts(self, grid: Grid) -> Floats:
        return _tally(self.rows, self.columns, (grid.sellers.size, grid.edges.size + 1))


class SmoothFit:
    """Reads the pairs once, and gives a transition for any amount of smoothing."""

    def __init__(self, sample: Sample, grid: Grid) -> None:
        self.counts = sample.counts(grid)
        slope = _slope(sample.previous, sample.following)
        residuals = sample.following - slope * sample.previous
        centre = np.median(residuals)
        spread = max(float(np.mean(np.abs(residuals - centre))), _LEAST_SPREAD)
        # Bins are narrow near the centre and widen outward, so that outliers cost no detail.
        warped = np.arcsinh((residuals - centre) / spread)
        extent = float(np.abs(warped).max()) + 2
        bins = np.rint((warped / extent + 1) / 2 * (_BINS - 1)).astype(np.int64)
        self._histogram = _tally(sample.rows, bins, (grid.sellers.size, _BINS))
        self._bins = np.sinh(np.linspace(-extent, extent, _BINS))
        self._edges = (grid.edges - slope * grid.sellers[:, None] - centre) / spread

    def transitions(self, reaches: list[float], blur: float) -> list[Floats]:
        """One transition for each reach.

        A row is estimated from its neighbours' residuals too, with weights that fall by a factor
        of e over `reach` of all the levels. Each residual is smoothed by a normal kernel, whose
        deviation is `blur` times the residuals' mean absolute deviation.
        """
        below = self._histogram @ ndtr((self._bins - self._bins[:, None]) / blur)
        places = np.linspace(0, 1, len(below))
        distances = np.abs(places - places[:, None])
        return [self._transition(np.exp(-distances / reach) @ below) for reach in reaches]

    def _transition(self, below: Floats) -> Floats:
        """`below[row, bin]` is the weight of that row's residuals up to the bin."""
        rows = zip(self._edges, below / below[:, -1:], strict=True)
        cumulative = np.array([np.interp(edges, self._bins, row) for edges, row in rows])
        transition = np.maximum(np.diff(cumulative, prepend=0, append=1), 0)
        # Blurring leaks probability into levels that few buyers reach, and flattens popular
        # prices. Scaling the columns toward their observed totals undoes both.
        sellers = self.counts.sum(axis=1)
        buyers = self.counts.sum(axis=0)
        target = buyers + _RAKING_PRIOR
        scale = np.ones_like(target)
        for _ in range(_RAKING_ROUNDS):
            scale = target / ((sellers / (transition @ scale)) @ transition + _RAKING_PRIOR)
        raked: Floats = transition * scale / (transition @ scale)[:, None]
        return raked


def _tally(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Floats:
    counts = np.bincount(rows * shape[1] + columns, minlength=shape[0] * shape[1])
    return counts.reshape(shape).astype(np.float64)


def _slope(previous: Floats, following: Floats) -> float:
    """Least absolute deviations, by reweighting, so that a few wild prices do not tilt the line."""
    weights = np.ones_like(previous)
    slope = 0.0
    for _ in range(8):
        x = previous - np.average(previous, weights=weights)
        y = following - np.average(following, weights=weights)
        variance = np.average(x * x, weights=weights)
        if variance < 1e-18:
            break
        slope = float(np.average(x * y, weights=weights) / variance)
        errors = np.abs(y - slope * x)
        weights = 1 / np.maximum(errors, max(0.1 * errors.mean(), 1e-9))
    return slope
