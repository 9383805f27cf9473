"""The movement of the whole market over time, from repeat sales.

With y the logarithm of a price and I that of the index, two consecutive sales of an item give

    y₁ − I(t₁) = a + β · (y₀ − I(t₀)) + noise

The constant a is the gain from a resale itself. The usual repeat-sales index has β = 1; leaving
it free keeps prices that return to their mean from passing for a trend. I is piecewise linear
and 0 at the end. Its steps are penalised as those of a random walk with drift, and Huber's
weights bound the pull of wild prices.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, TypeAlias

import numpy as np
from scipy.sparse import csr_array, hstack

from solver.arrays import Floats
from solver.fitting.history import History
from solver.fitting.regression import huber_weights, interpolation_matrix, robust_scale

TrendChoice: TypeAlias = Literal["auto", "on", "off"]

_SALES_PER_KNOT = 30
_MOST_KNOTS = 120
_ROUNDS = 6
_STIFFNESSES = np.geomspace(1e-4, 1e3, 15)
# What each effective parameter must save, and what a trend must save besides, in squared
# standard deviations. Both are above Akaike's, since a false trend moves every quote.
_PARAMETER_COST = 2.5
_TREND_COST = 6.0
_RIDGE = 1e-9
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Trend:
    """The logarithm of the price index: linear between knots, and flat beyond them."""

    knots: Floats
    log_levels: Floats
    stiffness: float
    """The weight of the penalty on steps."""

    def at(self, clock: Floats) -> Floats:
        return np.asarray(np.interp(clock, self.knots, self.log_levels))

    def as_index(self) -> list[tuple[date, float]]:
        """A model's `price_index`, where the knots are days since 1970."""
        days = (_EPOCH + timedelta(days=knot) for knot in self.knots.tolist())
        return list(zip(days, np.exp(self.log_levels).tolist(), strict=True))


def fit_trend(history: History, choice: TrendChoice) -> Trend | None:
    """The trend, or None if it is `off`, cannot be seen, or under `auto` does not earn its cost."""
    knots = _place_knots(history)
    if choice == "off" or knots.size < 2:
        return None
    pairs = _RepeatSales(history, knots)
    trend, saving = pairs.fit(_STIFFNESSES)
    return trend if choice == "on" or saving > _TREND_COST else None


def refit_trend(history: History, original: Trend) -> Trend:
    """The trend of a resample, as smooth as the original: repeated items would pass for signal."""
    return _RepeatSales(history, original.knots).fit(np.array([original.stiffness]))[0]


def _place_knots(history: History) -> Floats:
    """At quantiles of time, so that knots are dense where sales are. Dates are whole days."""
    resold = np.bincount(history.items)[history.items] > 1
    times = history.clock[resold]
    count = int(np.clip(times.size // _SALES_PER_KNOT, 2, _MOST_KNOTS))
    return np.unique(np.floor(np.quantile(times, np.linspace(0, 1, count))))


class _RepeatSales:
    """The regression of the module's docstring, by Gauss–Newton steps."""

    def __init__(self, history: History, knots: Floats) -> None:
        later = np.flatnonzero(np.diff(history.items) == 0) + 1
        centred = history.log_prices - np.median(history.log_prices)
        self._knots = knots
        self._bought = centred[later - 1]
        self._sold = centred[later]
        # The last knot is left out, since its level is 0.
        self._when_bought = interpolation_matrix(history.clock[later - 1], knots)[:, :-1]
        self._when_sold = interpolation_matrix(history.clock[later], knots)[:, :-1]
        self._penalty = np.pad(_step_penalty(knots)[:-1, :-1], (0, 2))

    def fit(self, stiffnesses: Floats) -> tuple[Trend, float]:
        """The trend at the best stiffness, and what it saves against none, net of its cost."""
        levels = np.zeros(self._knots.size - 1)
        slope = 1.0
        stiffness = float(stiffnesses[stiffnesses.size // 2])
        residuals = self._sold - self._bought
        residuals -= np.median(residuals)
        for round_ in range(_ROUNDS):
            scale = robust_scale(residuals)
            weights = huber_weights(residuals, scale)
            design, target = self._linearise(levels, slope)
            weighted = csr_array(design.T * weights)
            normal = (weighted @ design).toarray() + _RIDGE * np.eye(design.shape[1])
            moments = weighted @ target
            if round_ in (1, _ROUNDS - 1):
                costs = [self._cost(normal, moments, each, scale) for each in stiffnesses]
                stiffness = float(stiffnesses[np.argmin(costs)])
            solution = np.linalg.solve(normal + stiffness * self._penalty, moments)
            residuals = target - design @ solution
            levels = solution[:-2]
            slope = float(np.clip(slope + solution[-1], 0, 1))
        saving = self._cost_of_none(weights, scale) - min(costs) - weights @ target**2 / scale**2
        return Trend(self._knots, np.append(levels, 0.0), stiffness), float(saving)

    def _linearise(self, levels: Floats, slope: float) -> tuple["csr_array[np.float64]", Floats]:
        """The columns are the levels, the constant, and a change in the slope."""
        deflated = self._bought - self._when_bought @ levels
        line = csr_array(np.column_stack([np.ones_like(deflated), deflated]))
        design = hstack([self._when_sold - slope * self._when_bought, line], format="csr")
        return design, self._sold - slope * self._bought

    def _cost(self, normal: Floats, moments: Floats, stiffness: float, scale: float) -> float:
        """Squared residuals less the squared target, in variances, plus the parameters' cost."""
        inverse = np.linalg.inv(normal + stiffness * self._penalty)
        solution = inverse @ moments
        squares = solution @ normal @ solution - 2 * solution @ moments
        return float(squares / scale**2 + _PARAMETER_COST * (inverse * normal).sum())

    def _cost_of_none(self, weights: Floats, scale: float) -> float:
        roots = np.sqrt(weights)
        line = np.column_stack([roots, roots * self._bought])
        residuals = roots * self._sold - line @ np.linalg.lstsq(line, roots * self._sold)[0]
        return float(residuals @ residuals / scale**2 + 2 * _PARAMETER_COST)


def _step_penalty(knots: Floats) -> Floats:
    """The quadratic form that sums the squared steps around a steady drift, over their variances.

    A market moves both with the calendar and with trading, so half of a step's variance comes
    from its length and half from its number of sales.
    """
    lengths = np.diff(knots) / (knots[-1] - knots[0])
    precisions = 2 / (lengths + 1 / lengths.size)
    pull = precisions * lengths
    around_drift = np.diag(precisions) - np.outer(pull, pull) / (pull @ lengths)
    steps = np.diff(np.eye(knots.size), axis=0)
    return np.asarray(steps.T @ around_drift @ steps)
