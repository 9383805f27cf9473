"""The most probable parameters, and how sure they are."""

from dataclasses import dataclass, replace
from itertools import count
from typing import Self

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize
from scipy.special import chdtrc

from solver.arrays import Floats
from solver.fitting.offers.family import HiddenMarket, Tables
from solver.fitting.offers.forest import Forest, as_forests
from solver.fitting.offers.grid import ThresholdGrid
from solver.fitting.offers.likelihood import derivatives, log_likelihoods
from solver.fitting.offers.log import OfferLog
from solver.fitting.offers.parameters import REFINEMENTS, Prior
from solver.runner import Stage

_NUDGE = 1e-6
_STEPS_PER_ROUND = 14
_MOST_ROUNDS = 5
# In nats: a round that gains less ends the search.
_LEAST_GAIN = 2.0
_SIGNIFICANCE = 0.005
# In standard errors.
_TOLERANCE = 0.03
_CURVATURE_STEP = 0.3


@dataclass(frozen=True, eq=False)
class Peak:
    """A vector of parameters, and what the offers tell of them there."""

    vector: Floats
    information: Floats
    """The variance of the log-likelihood's gradient, from how that varies between items."""

    def axes(self, prior: Prior) -> Floats:
        """Uncorrelated directions as columns, each about one standard error long."""
        precision = self.information + np.diag(prior.deviations**-2)
        return np.asarray(np.linalg.inv(np.linalg.cholesky(precision)).T)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The likelihood of some offers times the prior, as a function of the parameters."""

    forests: list[Forest]
    grid: ThresholdGrid
    prior: Prior

    @classmethod
    def of(cls, log: OfferLog) -> Self:
        grid = ThresholdGrid.of(log)
        return cls(as_forests(log, grid), grid, Prior.on(grid))

    def search(self, stage: Stage) -> Peak:
        """The peak. Far from it the information is a poor guide, so it is renewed in rounds."""
        peak = self._survey(self.prior.first_guess())
        cost = np.inf
        for done in range(_MOST_ROUNDS):
            vector = self.climb(peak, stage.part(1 - 0.5**done, 1 - 0.5 ** (done + 1)))
            last_cost = cost
            cost = self._cost(vector)[0]
            if last_cost - cost < _LEAST_GAIN:
                return replace(peak, vector=vector)
            peak = self._survey(vector)
        return peak

    def climb(self, start: Peak, stage: Stage) -> Floats:
        """Some quasi-Newton steps, in coordinates in which the posterior is nearly round."""
        axes = start.axes(self.prior)
        calls = count()

        def cost(place: Floats) -> tuple[float, Floats]:
            stage.report(min(next(calls) / _STEPS_PER_ROUND, 1))
            value, gradient = self._cost(start.vector + axes @ place)
            return value, gradient @ axes

        found = minimize(
            cost,
            np.zeros(len(axes)),
            jac=True,
            method="L-BFGS-B",
            options={"maxfun": _STEPS_PER_ROUND, "maxls": 8, "gtol": _TOLERANCE, "ftol": 0},
        )
        return self.prior.clip(start.vector + axes @ found.x)

    def simplify(self, peak: Peak, stage: Stage) -> Floats:
        """The peak without those refinements that fail Wald's test.

        A tail's weight, above all, is hard to see and moves a gain a lot. Left free where the
        tails are normal, it would double the error.
        """
        axes = peak.axes(self.prior)
        covariance = axes @ axes.T
        vector = peak.vector
        dropped: list[int] = []
        for group in REFINEMENTS:
            pulls = np.linalg.solve(covariance[np.ix_(group, group)], vector[group])
            if chdtrc(len(group), vector[group] @ pulls) > _SIGNIFICANCE:
                dropped += group
        if not dropped:
            return vector
        # Start where the other parameters would be if these were 0.
        pulls = np.linalg.solve(covariance[np.ix_(dropped, dropped)], vector[dropped])
        start = replace(peak, vector=vector - covariance[:, dropped] @ pulls)
        return replace(self, prior=self.prior.without(dropped)).climb(start, stage)

    def uncertainty(self, peak: Peak, stage: Stage) -> Floats:
        """A matrix that turns standard normal numbers into an error of the parameters.

        With H the curvature and J the variance of the gradient between items, the covariance is
        H⁻¹ if the model is right, and H⁻¹ J H⁻¹ even if it is wrong. J comes out too small where
        items are few, so each direction gets the greater of the two.
        """
        axes = peak.axes(self.prior)
        centre = self._cost(peak.vector)[1]
        columns = []
        for done, axis in enumerate(axes.T):
            stage.report(done / len(axes))
            columns.append(self._cost(peak.vector + _CURVATURE_STEP * axis)[1] - centre)
        curvature = axes.T @ np.transpose(columns) / _CURVATURE_STEP
        # In these coordinates J is the identity. No direction is less sure than the prior.
        curvatures, directions = eigh((curvature + curvature.T) / 2)
        directions = axes @ directions
        by_prior = ((directions / self.prior.deviations[:, None]) ** 2).sum(axis=0)
        curvatures = np.maximum(curvatures, by_prior)
        variances = np.minimum(np.maximum(1 / curvatures, 1 / curvatures**2), 1 / by_prior)
        return np.asarray(directions * np.sqrt(variances))

    def _tables(self, vector: Floats) -> Tables:
        return HiddenMarket(self.prior.clip(vector), self.grid).tables()

    def _nudged(self, vector: Floats) -> list[Tables]:
        return [self._tables(each) for each in vector + _NUDGE * np.eye(vector.size)]

    def _cost(self, vector: Floats) -> tuple[float, Floats]:
        """Minus the log-posterior, and its gradient. The tables are small enough to difference."""
        tables = self._tables(vector)
        log_likelihood, slopes = derivatives(self.forests, tables)
        rises = np.array([_inner(slopes, each) for each in self._nudged(vector)])
        gradient = (rises - _inner(slopes, tables)) / _NUDGE
        deviations = self.prior.deviations
        scores = (vector - self.prior.means) / deviations
        return float(scores @ scores / 2 - log_likelihood), scores / deviations - gradient

    def _survey(self, vector: Floats) -> Peak:
        here = log_likelihoods(self.forests, self._tables(vector))
        gradients = np.array([log_likelihoods(self.forests, each) for each in self._nudged(vector)])
        gradients = (gradients - here) / _NUDGE
        return Peak(vector, gradients @ gradients.T)


def _inner(first: Tables, second: Tables) -> float:
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    return float(sum(np.vdot(one, other) for one, other in pairs))
