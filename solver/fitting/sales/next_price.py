"""The distribution of a resale's price, given the price that the seller paid.

In logarithms, next = centre(paid) + spread(paid) · z. The centre and the spread are piecewise
linear, and straighten where pairs are few. The shape of z comes from the pairs themselves, a
little blurred. With many pairs it changes along the range, since an item at a market's floor has
a sharp lower bound and a rare one has none.
"""

import numpy as np
from scipy.special import ndtr

from solver.arrays import Floats
from solver.fitting.levels import ordinary_range
from solver.fitting.regression import (
    LEAST_SCALE,
    huber_weights,
    interpolation_matrix,
    robust_scale,
    weighted_quantiles,
)

_KNOT_QUANTILES = np.array([0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.998])
_ROUNDS = 4
# Each is the number of pairs that the penalty is worth.
_BEND_PENALTY = 30.0
_SPREAD_PENALTY = 60.0
_PAIRS_PER_SHAPE = 500
_MOST_SHAPES = 5
# z is tallied on bins that are narrow near 0 and widen outward, so that outliers cost no detail.
_WARPED_BINS = np.linspace(-5, 5, 201)
_BINS = np.sinh(_WARPED_BINS)


class NextPrice:
    """Fitted to pairs of log prices, each with a weight of at most 1."""

    def __init__(self, paid: Floats, sold: Floats, weights: Floats) -> None:
        self._knots = _place_knots(paid, weights)
        paid_within = np.clip(paid, self._knots[0], self._knots[-1])
        # A price paid beyond the knots is often a stray, and must not tilt the ends.
        weights = weights * (np.abs(paid - paid_within) < 1)
        basis = interpolation_matrix(paid, self._knots).toarray()
        self._centres, self._spreads = _fit_centre_and_spread(basis, self._knots, sold, weights)
        self._slope = _overall_slope(basis @ self._knots, basis @ self._centres, weights)
        count = int(np.clip(weights.sum() // _PAIRS_PER_SHAPE, 1, _MOST_SHAPES))
        parts = (np.arange(count) + 0.5) / count
        self._anchors = np.unique(weighted_quantiles(paid, weights, parts))
        z = (sold - self._centre(paid)) / self._spread(paid)
        self._shapes = _tally_shapes(z, self._nearness(paid) * weights[:, None])

    def survival(self, paid: Floats, asks: Floats) -> Floats:
        """[paid, ask]: the chance that the next price is at least the ask."""
        z = (asks - self._centre(paid)[:, None]) / self._spread(paid)[:, None]
        shapes = self._nearness(paid) @ self._shapes
        rows = zip(np.arcsinh(z), shapes, strict=True)
        return np.array([np.interp(row, _WARPED_BINS, shape, 1, 0) for row, shape in rows])

    def _centre(self, paid: Floats) -> Floats:
        beyond = paid - np.clip(paid, self._knots[0], self._knots[-1])
        return np.asarray(np.interp(paid, self._knots, self._centres) + self._slope * beyond)

    def _spread(self, paid: Floats) -> Floats:
        return np.asarray(np.interp(paid, self._knots, self._spreads))

    def _nearness(self, paid: Floats) -> Floats:
        return interpolation_matrix(paid, self._anchors).toarray()


def _place_knots(paid: Floats, weights: Floats) -> Floats:
    """At quantiles, but for those that crowd onto one popular price."""
    low, high = np.log(ordinary_range(np.exp(np.sort(paid))))
    knots = weighted_quantiles(np.clip(paid, low, high), weights, _KNOT_QUANTILES)
    return knots[np.diff(knots, prepend=-np.inf) > max(np.ptp(knots) / 100, LEAST_SCALE)]


def _fit_centre_and_spread(
    basis: Floats, knots: Floats, sold: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Both at the knots, by turns. The spread is a mean of absolute residuals, clipped."""
    width = max(float(np.ptp(knots)) / knots.size, LEAST_SCALE)
    steps = np.diff(np.eye(knots.size), axis=0)
    bends = np.diff(steps / np.diff(knots)[:, None], axis=0) * width
    trust = weights
    relative = np.ones_like(sold)
    for _ in range(_ROUNDS):
        centres = _penalised_fit(basis, sold, trust, _BEND_PENALTY * bends.T @ bends)
        residuals = sold - basis @ centres
        scale = robust_scale(residuals / relative)
        sizes = np.minimum(np.abs(residuals), 3 * scale * relative)
        spreads = _penalised_fit(basis, sizes, weights, _SPREAD_PENALTY * steps.T @ steps)
        typical = max(float(np.average(sizes, weights=weights)), LEAST_SCALE)
        spreads = np.maximum(spreads, typical / 4)
        relative = basis @ spreads / typical
        trust = weights * huber_weights(residuals, scale * relative) / relative**2
    return centres, spreads


def _penalised_fit(basis: Floats, target: Floats, weights: Floats, penalty: Floats) -> Floats:
    weighted = basis.T * weights
    return np.asarray(np.linalg.lstsq(weighted @ basis + penalty, weighted @ target)[0])


def _overall_slope(paid: Floats, centres: Floats, weights: Floats) -> float:
    deviations = paid - np.average(paid, weights=weights)
    variance = max(float(weights @ deviations**2), LEAST_SCALE**2)
    return float(np.clip((weights * deviations) @ centres / variance, 0, 1))


def _tally_shapes(z: Floats, weights: Floats) -> Floats:
    """[anchor, bin]: the chance of a z above the bin. `weights` is by pair and anchor."""
    counts = np.asarray(interpolation_matrix(np.arcsinh(z), _WARPED_BINS).T @ weights).T
    totals = counts.sum(axis=1)
    blur = min(0.9 * totals.mean() ** (-1 / 4), 0.4)
    above = ndtr((_WARPED_BINS[:, None] - _WARPED_BINS) / blur)
    return np.asarray(counts @ above / totals[:, None])
