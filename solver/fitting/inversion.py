"""From thresholds back to valuations: the equilibrium, run in reverse.

A threshold x is a valuation w plus what its holder expects from resale. Let t_g be the part of a
price that goes to the holder g generations above the seller, b the buyers per holder, and let a
holder in state k ask the threshold of state l(k). With

    r(k)   = b · x_l(k) · Σ_{j ≥ l(k)} q[k,j]      what its own buyers pay
    M[k,j] = b · q[k,j] for j ≥ l(k), else 0        the holders that it makes

it expects Σ_g t_g · M^g r from resale, and w is x less that. It chooses l(k) for the most of

    income[k,l] = Σ_{j ≥ l} q[k,j] · (t_0 · x_l + C(j)),    C = Σ_{g ≥ 1} t_g · M^(g−1) r
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from solver.arrays import Floats, Indices
from solver.fitting.observed import ObservedMarket
from solver.fitting.trend import Trend
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.market.ties import ROUNDING

# So deep that what lies beyond is rounding, at the most buyers that a calibrated holder has.
_GENERATIONS = 500
_NEGLIGIBLE_PART = 1e-14
_MOST_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class ResaleTerms:
    """What a holder other than the maker can expect of later sales, under the rule in force."""

    parts: Floats
    """Its part of its own sales, of its buyers' sales, and so on."""
    buyers: float

    @classmethod
    def of(cls, mechanism: Mechanism, buyers: float) -> Self:
        parts = mechanism.line_parts(_GENERATIONS + 1)[:0:-1]
        weights = parts * buyers ** np.arange(parts.size)
        last = np.flatnonzero(weights > _NEGLIGIBLE_PART).max(initial=0)
        return cls(parts[: last + 1], buyers)

    def incomes(self, thresholds: Floats, transition: Floats, asks: Indices) -> Floats:
        """[seller's state, state asked for]: income per buyer met, if later holders ask `asks`."""
        offered = self.parts[0] * thresholds * survival(transition)
        if self.parts.size == 1:
            return np.asarray(offered)
        accepted = self.buyers * transition * (np.arange(thresholds.size) >= asks[:, None])
        revenue = thresholds[asks] * accepted.sum(axis=1)
        upstream = self.parts[-1] * revenue
        for part in self.parts[-2:0:-1]:
            upstream = part * revenue + accepted @ upstream
        return np.asarray(offered + survival(transition * upstream))

    def best_asks(self, thresholds: Floats, transition: Floats) -> Indices:
        """Asks that are each the best given the others: the last tried, if they never agree."""
        asks = _best(thresholds * survival(transition))
        for _ in range(_MOST_ROUNDS):
            replies = _best(self.incomes(thresholds, transition, asks))
            if np.array_equal(replies, asks):
                break
            asks = replies
        return asks

    def valuations(self, thresholds: Floats, transition: Floats, asks: Indices) -> Floats:
        """For each state, its threshold less what its holder expects from resale."""
        income = self.incomes(thresholds, transition, asks)[np.arange(asks.size), asks]
        return np.asarray(thresholds - self.buyers * income)


def invert(market: ObservedMarket, rule: Mechanism, trend: Trend | None = None) -> OpenChain:
    """The open chain whose equilibrium under `rule` is this market. `trend` must be in days."""
    terms = ResaleTerms.of(rule, market.buyers[1])
    asks = terms.best_asks(market.thresholds, market.transition)
    return OpenChain.of(
        _made_distinct(terms.valuations(market.thresholds, market.transition, asks)),
        market.transition,
        start=market.start,
        buyers=market.buyers,
        price_levels=market.price_levels,
        price_index=trend.as_index() if trend else None,
    )


def _made_distinct(valuations: Floats) -> Floats:
    """Two states may have one valuation, and a support may not, so the later moves by one bit."""
    order = np.argsort(valuations, kind="stable")
    for lower, higher in pairwise(order):
        valuations[higher] = max(valuations[higher], np.nextafter(valuations[lower], np.inf))
    return valuations


def survival(transition: Floats) -> Floats:
    """[row, l]: the sum of the row from column l on."""
    return np.cumsum(transition[:, ::-1], axis=1)[:, ::-1]


def _best(incomes: Floats) -> Indices:
    """For each row, the lowest column among the best, as the solver breaks ties."""
    among_best = incomes >= incomes.max(axis=1, keepdims=True) * (1 - ROUNDING)
    return np.asarray(among_best.argmax(axis=1))
