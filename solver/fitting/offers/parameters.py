"""The parameters of the family in `family`, and what is believed of them beforehand."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solver.arrays import Floats
from solver.fitting.offers.grid import ThresholdGrid

#: A vector of parameters is the fields of `Parameters`, then this many local bends of g, and
#: then as many local departures of the usual ask from its line.
WIGGLES = 6
_WIGGLE_DEVIATION = 0.3
# In standard deviations of the prior. A line search may try points far enough out to overflow.
_FARTHEST = 10
_PINNED = 0.02
# The likelihood is flat where all buyers are interested, so a climb must start short of that.
_FIRST_INTEREST = 3.0


class Parameters(NamedTuple):
    """Types and amounts are in scores. A logarithm stands for whatever must be positive."""

    drift: float
    persistence: float
    log_spread: float
    spread_slope: float
    """The rise in `log_spread` for each unit of the seller's type."""
    skew: float
    log_lightness: float
    """Under 0, the shock's tails are heavier than a normal's."""
    bend: float
    """The rise in the logarithm of g's slope from each knot to the next."""
    interest: float
    """The log-odds that a buyer would take the item at some price."""
    aim: float
    aim_slope: float
    maker_markup: float
    """Under a royalty, for one, a maker has reason to ask otherwise than a reseller."""
    log_miss: float
    log_freedom: float
    """Of the degrees of freedom of the miss."""
    maker_mean: float
    maker_log_spread: float
    stranger_mean: float
    """A stranger is a seller, other than the maker, whose purchase is not in the log."""
    stranger_log_spread: float


def _places(*names: str) -> list[int]:
    return [Parameters._fields.index(name) for name in names]


#: Groups of places in the vector that stay at 0 unless the log speaks clearly against that.
REFINEMENTS = (
    _places("skew", "log_lightness"),
    [*_places("spread_slope"), *range(-2 * WIGGLES, 0)],
)


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent normal beliefs: vague, except that they lean toward a lognormal market."""

    means: Floats
    deviations: Floats
    reach: Floats
    """How far from its mean each parameter may go."""

    @classmethod
    def on(cls, grid: ThresholdGrid) -> Self:
        change = grid.typical_change
        persistence = max(1 - change**2 / 4, 0.5)
        log_noise = float(np.log(change / 1.5))
        beliefs = {
            "drift": (0.0, 2.0),
            "persistence": (persistence, 0.5),
            "log_spread": (log_noise, 1.0),
            "spread_slope": (0.0, 0.05),
            "skew": (0.0, 0.2),
            "log_lightness": (0.0, 0.2),
            "bend": (0.0, 0.15),
            "interest": (8.0, 2.5),
            "aim": (-change / 3, 2.0),
            "aim_slope": (persistence, 0.5),
            "maker_markup": (0.0, 0.2),
            "log_miss": (log_noise, 1.0),
            "log_freedom": (3.0, 1.0),
            "maker_mean": (0.0, 2.0),
            "maker_log_spread": (0.0, 1.0),
            "stranger_mean": (0.0, 2.0),
            "stranger_log_spread": (0.0, 1.0),
        }
        wiggles = [(0.0, _WIGGLE_DEVIATION)] * (2 * WIGGLES)
        means, deviations = np.transpose(
            [*(beliefs[name] for name in Parameters._fields), *wiggles]
        )
        return cls(means, deviations, _FARTHEST * deviations)

    def first_guess(self) -> Floats:
        guess = self.means.copy()
        guess[_places("interest")] = _FIRST_INTEREST
        return guess

    def without(self, places: list[int]) -> Self:
        """The prior that holds these parameters all but at their means."""
        deviations = self.deviations.copy()
        deviations[places] *= _PINNED
        return replace(self, deviations=deviations)

    def clip(self, vector: Floats) -> Floats:
        return np.clip(vector, self.means - self.reach, self.means + self.reach)
