"""What the solver asks of a transition."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.runner import Runner


class Demand(NamedTuple):
    """One trade's buyers. Only `surplus` is by state; the rest is in the order of `states`."""

    states: Indices
    """The states that would buy at some price, from the highest threshold to the lowest."""
    thresholds: Floats
    seller_share: float
    seller_future: Floats
    """What the seller expects from later trades, once such a buyer holds the data."""
    streams: Floats
    """The same for those above the seller: one row per stream (see `solver.exact.streams`)."""
    surplus: Floats
    """What a buyer adds to the first best."""


@dataclass(frozen=True)
class Supply:
    """The seller's best answer to a `Demand`, by its own state, for a single buyer."""

    prices: Floats
    """NaN where nobody would buy."""
    income: Floats
    sale_probability: Floats
    streams: Floats
    """The expectation of the demand's streams, over those who buy."""
    surplus: Floats
    """The expectation of the demand's surplus."""
    tied: bool
    """Whether the other tie rule would choose another price anywhere."""


class Transition(ABC):
    """q[k, l] = Pr(the buyer is in state l | its seller is in state k)."""

    size: int
    """The number of states."""
    entries: int
    """The number of probabilities that one pass reads."""

    @abstractmethod
    def supply(self, demand: Demand, highest: bool, runner: Runner) -> Supply:
        """Set the best price in each state, taking the highest of equals or else the lowest."""

    @abstractmethod
    def advance(
        self, holders: Floats, prices: Floats, thresholds: Floats, runner: Runner
    ) -> Floats:
        """How many buy in each state, if `holders[k]` offers are made at `prices[k]`."""


class MatrixTransition(Transition):
    """A transition that is held in memory."""

    @abstractmethod
    def content(self) -> tuple[np.ndarray, ...]:
        """The arrays that define it."""
