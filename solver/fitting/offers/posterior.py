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
_STEPS_PER_ROUND = (12, 30, 60)
_SIGNIFICANCE = 0.005
# In standard errors.
_TOLERANCE = 0.05
_CURVATURE_STEP = 0.3


@dataclass(frozen=True, eq=False)
class Posterior:
    """The likelihood of some offers times the prior, as a function of the parameters."""

    forests: list[Forest]
    grid: ThresholdGrid
    prior: Prior

    @classmethod
    def of(cls, log: OfferLog) -> Self:
        grid = ThresholdGrid.of(log.history.log_prices, log.history.purchases)
        return cls(as_forests(log, grid), grid, Prior.on(grid))

    def maximise(self, start: Floats, stage: Stage) -> Floats:
        """The peak, by BFGS in coordinates in which each parameter's standard error is near 1.

        Those coordinates are a poor guess far from the peak, so they are renewed between rounds.
        """
        peak = start
        for done, steps in enumerate(_STEPS_PER_ROUND):
            rounds = len(_STEPS_PER_ROUND)
            peak, settled = self._climb(peak, steps, stage.part(done / rounds, (done + 1) / rounds))
            if settled:
                break
        return self.prior.clip(peak)

    def simplify(self, peak: Floats, stage: Stage) -> Floats:
        """The peak without those refinements that fail Wald's test.

        A tail's weight, above all, is hard to see and moves a gain a lot. Left free where the
        tails are normal, it would double the error.
        """
        axes = self._axes(peak)
        covariance = axes @ axes.T
        dropped: list[int] = []
        for group in REFINEMENTS:
            distance = peak[group] @ np.linalg.solve(covariance[np.ix_(group, group)], peak[group])
            if chdtrc(len(group), distance) > _SIGNIFICANCE:
                dropped += group
        if not dropped:
            return peak
        # Start where the other parameters would be if these were 0.
        pulls = np.linalg.solve(covariance[np.ix_(dropped, dropped)], peak[dropped])
        simpler = replace(self, prior=self.prior.without(dropped))
        return simpler.maximise(peak - covariance[:, dropped] @ pulls, stage)

    def uncertainty(self, peak: Floats, stage: Stage) -> Floats:
        """A matrix that turns standard normal numbers into an error of the parameters.

        With H the curvature and J the variance of the gradient between items, the covariance is
        H⁻¹ if the model is right, and H⁻¹ J H⁻¹ even if it is wrong. J comes out too small where
        items are few, so each direction gets the greater of the two.
        """
        axes = self._axes(peak)
        centre = self._cost(peak)[1]
        columns = []
        for done, axis in enumerate(axes.T):
            stage.report(done / len(axes))
            columns.append(self._cost(peak + _CURVATURE_STEP * axis)[1] - centre)
        curvature = axes.T @ np.transpose(columns) / _CURVATURE_STEP
        # In these coordinates J is the identity. No direction is less sure than the prior.
        curvatures, directions = eigh((curvature + curvature.T) / 2)
        directions = axes @ directions
        by_prior = ((directions / self.prior.deviations[:, None]) ** 2).sum(axis=0)
        curvatures = np.maximum(curvatures, by_prior)
        variances = np.minimum(np.maximum(1 / curvatures, 1 / curvatures**2), 1 / by_prior)
        return np.asarray(directions * np.sqrt(variances))

    def _climb(self, start: Floats, steps: int, stage: Stage) -> tuple[Floats, bool]:
        axes = self._axes(start)
        calls = count()

        def cost(place: Floats) -> tuple[float, Floats]:
            stage.report(min(next(calls) / steps, 1))
            value, gradient = self._cost(start + axes @ place)
            return value, gradient @ axes

        found = minimize(
            cost,
            np.zeros(start.size),
            jac=True,
            method="BFGS",
            options={"maxiter": steps, "gtol": _TOLERANCE, "norm": 2},
        )
        return start + axes @ found.x, bool(np.linalg.norm(found.jac) < 3 * _TOLERANCE)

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

    def _axes(self, vector: Floats) -> Floats:
        """Columns of about one standard error each, from how the gradient varies between items."""
        here = log_likelihoods(self.forests, self._tables(vector))
        gradients = np.array([log_likelihoods(self.forests, each) for each in self._nudged(vector)])
        gradients = (gradients - here) / _NUDGE
        information = gradients @ gradients.T + np.diag(self.prior.deviations**-2)
        return np.asarray(np.linalg.inv(np.linalg.cholesky(information)).T)


def _inner(first: Tables, second: Tables) -> float:
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    return float(sum(np.vdot(one, other) for one, other in pairs))
