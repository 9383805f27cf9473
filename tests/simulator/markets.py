"""The simulated markets.

A player's type z is its seller's, moved at random: z' = drift + persistence · z + spread · shock.
The maker's type is normal around 0. A use value is a rising function of the type.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats
from scipy.special import expit

TYPES = 400
TYPICAL_VALUE = 100

# Each has a mean of 0 and a variance of 1.
_SHOCKS = {
    "normal": stats.norm(),
    "heavy": stats.t(5, scale=0.6**0.5),
    "right": stats.gumbel_r(-0.45, 0.78),
    "left": stats.gumbel_l(0.45, 0.78),
    "uniform": stats.uniform(-(3**0.5), 12**0.5),
}
_USE_VALUES = {
    "exponential": np.exp,
    "two tiers": lambda types: np.exp(0.3 * types + 1.6 * expit(6 * (types - 0.5))),
    "bounded": lambda types: 2 * expit(1.5 * types),
}


@dataclass(frozen=True)
class SimulatedMarket:
    drift: float
    persistence: float
    spread: float
    buyers: float
    """How many buyers a holder other than the maker can expect to meet."""
    maker_spread: float = 0.8
    shock: str = "normal"
    use_value: str = "exponential"
    miss: float = 0.3
    """The standard deviation of the logarithm of an ask over the best ask."""
    markup: float = 0.0
    """The mean of that logarithm."""
    rule: str = "raw"
    """In force: `raw`, `average`, `royalty:RATE` or `tbds:ALPHA`."""
    fee: float = 0.0
    maker_buyers: int = 1
    copies: bool = False
    """Whether a holder meets a Poisson number of buyers, or else one at most."""
    fixed_asks: bool = False
    """Whether a holder asks all its buyers for one price."""
    interested: float = 1.0
    """The part of buyers who would take the item at some price."""
    yearly_growth: float = 0.0
    """The rise in the logarithm of every amount in a year. Nobody foresees it."""

    def types(self):
        """The grid of types: 4.5 standard deviations around every player's mean."""
        means = [0.0]
        variances = [self.maker_spread**2]
        for _ in range(30):
            means.append(self.drift + self.persistence * means[-1])
            variances.append(self.spread**2 + self.persistence**2 * variances[-1])
        reach = 4.5 * np.sqrt(variances)
        return np.linspace(min(means - reach), max(means + reach), TYPES)

    def use_values(self):
        return TYPICAL_VALUE * _USE_VALUES[self.use_value](self.types())

    def start(self):
        return self._cell_chances(stats.norm(), np.zeros(1), self.maker_spread)[0]

    def transition(self):
        centres = self.drift + self.persistence * self.types()
        return self._cell_chances(_SHOCKS[self.shock], centres, self.spread)

    def _cell_chances(self, shock, centres, spread):
        # What falls off the grid is left out. A pile on the top type would invite long shots.
        types = self.types()
        half_step = (types[1] - types[0]) / 2
        edges = np.append(types - half_step, types[-1] + half_step)
        chances = np.diff(shock.cdf((edges - centres[:, None]) / spread))
        return chances / chances.sum(axis=1, keepdims=True)


_PERSISTENT = SimulatedMarket(0.05, 0.8, 0.55, 0.9)
LOGNORMAL = {
    "persistent": _PERSISTENT,
    "volatile": SimulatedMarket(0.0, 0.5, 0.8, 0.8),
    "fading": SimulatedMarket(-0.1, 0.95, 0.4, 0.95),
}
MARKETS = LOGNORMAL | {
    "heavy tails": replace(_PERSISTENT, shock="heavy"),
    "skewed up": replace(_PERSISTENT, shock="right"),
    "skewed down": replace(_PERSISTENT, shock="left"),
    "uniform steps": replace(_PERSISTENT, shock="uniform"),
    "two tiers": replace(_PERSISTENT, use_value="two tiers"),
    "bounded": replace(_PERSISTENT, use_value="bounded"),
    "careful sellers": replace(_PERSISTENT, miss=0.1),
    "careless sellers": replace(_PERSISTENT, miss=0.6),
    "greedy sellers": replace(_PERSISTENT, markup=0.25),
    "idle buyers": replace(_PERSISTENT, interested=0.7),
    "copies": replace(_PERSISTENT, copies=True, maker_buyers=3, buyers=0.8),
    "copies at list prices": replace(
        _PERSISTENT, copies=True, maker_buyers=3, buyers=0.8, fixed_asks=True
    ),
    "royalty and fee": replace(_PERSISTENT, rule="royalty:0.1", fee=0.05),
    "tbds in force": replace(_PERSISTENT, rule="tbds:0.25"),
    "rising": replace(_PERSISTENT, yearly_growth=0.5),
    "falling": replace(_PERSISTENT, yearly_growth=-0.5),
}
