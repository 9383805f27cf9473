"""The truncated normal distribution, sound for any mean and any standard deviation.

Everything is measured from the anchor, the point of the range that is nearest to the mean, and in
standard deviations. With the anchor `gap` from the mean, the density at a distance d from it is
exp(-d·(d + 2·gap)/2) of the anchor's own. That ratio stays representable where the density
itself would underflow.
"""

import math

import numpy as np
from scipy.special import erfcx

from solver.arrays import Floats, Indices
from solver.jit import compiled, vectorised

# Cells whose density is under exp(-42), or 6e-19, of the anchor's get no probability.
_NEGLIGIBLE = 42.0
_LEAST_EXPONENT = -80.0
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(8, -1, -1))


def _standardise(means: Floats, sd: float, low: float, high: float) -> tuple[Floats, Floats, float]:
    """The anchors, their gaps, and an sd that is bounded so that no square overflows."""
    sd = min(max(sd, 1e-50 * (high - low), 1e-307), 1e50 * (high - low))
    anchors = np.clip(means, low, high)
    with np.errstate(over="ignore"):
        return anchors, np.minimum(np.abs(means - anchors) / sd, 1e100), sd


def cumulative(points: Floats, mean: Floats, sd: float, low: float, high: float) -> Floats:
    """The CDF at `points`, in plain NumPy."""
    anchor, gap, sd = _standardise(mean, sd, low, high)
    span = (high - low) / sd
    if span * (span + gap + 1) < 1e-7:
        # The density is flat, and the difference of two tails would be mostly rounding.
        return (points - low) / (high - low)
    offsets = (np.append(points, (low, high)) - anchor) / sd
    far = np.abs(offsets)
    tails = np.exp(-far * (far / 2 + gap)) * erfcx((gap + far) / math.sqrt(2))
    from_anchor = np.sign(offsets) * (erfcx(gap / math.sqrt(2)) - tails)
    return np.asarray((from_anchor[:-2] - from_anchor[-2]) / (from_anchor[-1] - from_anchor[-2]))


def reach(means: Floats, sd: float, edges: Floats, beyond: float) -> tuple[Indices, Indices]:
    """For each mean, the first cell that matters and the one after the last.

    The upper end lies a further `beyond` standard deviations out.
    """
    anchors, gaps, sd = _standardise(means, sd, edges.item(0), edges.item(-1))
    distance = 2 * _NEGLIGIBLE / (gaps + np.sqrt(gaps**2 + 2 * _NEGLIGIBLE))
    with np.errstate(over="ignore"):
        first = edges.searchsorted(anchors - sd * distance, "left") - 1
        stop = edges.searchsorted(anchors + sd * (distance + beyond), "right")
    return np.maximum(first, 0), np.minimum(stop, edges.size - 1)


def masses(means: Floats, sd: float, edges: Floats, beyond: float) -> Floats:
    """One row of cell probabilities for each mean."""
    first, stop = reach(means, sd, edges, beyond)
    anchors, gaps, sd = _standardise(means, sd, edges.item(0), edges.item(-1))
    rows = np.empty((means.size, edges.size - 1))
    _fill_rows(anchors, gaps, 1 / sd, edges, first, stop, rows)
    return rows


@compiled
def _fill_rows(
    anchors: Floats,
    gaps: Floats,
    precision: float,
    edges: Floats,
    first: Indices,
    stop: Indices,
    rows: Floats,
) -> None:
    """Fill each row from `first` up to `stop`, and zero the rest. `precision` is 1 / sd."""
    for index in range(anchors.size):
        anchor = anchors[index]
        gap = gaps[index]
        row = rows[index]
        band = row[first[index] : stop[index]]
        bounds = edges[first[index] : stop[index] + 1]
        row[: first[index]] = 0.0
        row[stop[index] :] = 0.0
        if _fill_narrow_cells(anchor, gap, precision, bounds, band):
            for cell in range(band.size):
                if band[cell] < 0:
                    left = bounds[cell] - anchor
                    right = bounds[cell + 1] - anchor
                    band[cell] = _wide_cell(left * precision, right * precision, gap)
        _normalise(band)


@vectorised
def _fill_narrow_cells(
    anchor: float, gap: float, precision: float, edges: Floats, band: Floats
) -> int:
    """Fill `band` with each cell's integral of the density ratio, by a series about its middle.

    A cell too wide for the series gets -1. Returns the number of those.
    """
    wide = 0
    for cell in range(band.size):
        width = (edges[cell + 1] - edges[cell]) * precision
        far = abs((edges[cell] - anchor) * precision + 0.5 * width)
        exponent = -far * (0.5 * far + gap)
        # The terms are the Hermite polynomials He_2, He_4 and He_6, good to 1e-8 of the cell.
        tilt = ((far + gap) * width) ** 2
        square = width * width
        series = (
            1
            + (tilt - square) * (1 / 24)
            + (tilt * (tilt - 6 * square) + 3 * square * square) * (1 / 1920)
            + (tilt * (tilt * (tilt - 15 * square) + 45 * square * square) - 15 * square**3)
            * (1 / 322560)
        )
        narrow = (width * (far + gap + 3) <= 1) & (exponent >= _LEAST_EXPONENT)
        band[cell] = width * series * _exp(exponent) if narrow else -1.0
        wide += not narrow
    return wide


@vectorised
def _exp(exponent: float) -> float:
    """exp on [-80, 0], to 1e-10 of its size. Unlike a call to libm, it can use SIMD."""
    reduced = (exponent - _LEAST_EXPONENT / 2) * (1 / 256)
    value = 0.0
    for coefficient in _EXP_SERIES:
        value = value * reduced + coefficient
    for _ in range(8):
        value *= value
    return value * math.exp(_LEAST_EXPONENT / 2)


@compiled
def _wide_cell(left: float, right: float, gap: float) -> float:
    """The integral of the density ratio over a cell, as a difference of two tails."""
    left_tail = _tail(abs(left), gap)
    right_tail = _tail(abs(right), gap)
    if left < 0 < right:
        return 2 * _tail(0.0, gap) - left_tail - right_tail
    return abs(left_tail - right_tail)


@compiled
def _tail(far: float, gap: float) -> float:
    """The integral of the density ratio from `far` outward."""
    score = gap + far
    if score < 30:
        return math.sqrt(math.pi / 2) * math.erfc(score / math.sqrt(2)) * math.exp(gap * gap / 2)
    # Laplace's continued fraction for Mills' ratio.
    fraction = score
    for term in range(6, 0, -1):
        fraction = score + term / fraction
    return math.exp(-far * (far / 2 + gap)) / fraction


@vectorised
def _normalise(band: Floats) -> None:
    total = 0.0
    for cell in range(band.size):
        total += band[cell]
    factor = 1 / total
    for cell in range(band.size):
        band[cell] *= factor
