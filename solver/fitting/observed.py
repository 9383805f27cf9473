"""A market as it was seen, under the rule that was in force."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.arrays import Floats
from solver.fitting.calibration_report import Backtest
from solver.fitting.report import LogLikelihood
from solver.fitting.trend import Trend
from solver.runner import Stage


@dataclass(frozen=True, eq=False)
class ObservedMarket:
    """What buyers will pay, before that is split into use value and the hope of resale."""

    thresholds: Floats
    """For each state, the most that a buyer in it pays. Positive and ascending."""
    transition: Floats
    """[seller's state, buyer's state]: a probability."""
    start: Floats
    """The probability of each state for the maker."""
    buyers: tuple[float, float]
    """How many buyers the maker can expect to meet, and how many each later holder can."""
    price_levels: Floats
    """For each state, the price that a holder in it typically paid."""


class Evidence(Protocol):
    """A file, estimated: sales alone, or a log of offers."""

    market: ObservedMarket
    """In the money of the file's last date."""
    trend: Trend | None
    shrinkage: float | None
    warnings: Sequence[str]
    caveat: str
    """What this evidence cannot tell."""

    def log_likelihood(self) -> LogLikelihood:
        """How well the estimate predicts what it was not fitted to."""

    def backtest(self, stage: Stage) -> Backtest | None:
        """The forward test. None where the file is too short for one."""

    def draw(self, random: np.random.Generator) -> ObservedMarket:
        """Another market that the file could as well have come from. Safe to call on threads."""
