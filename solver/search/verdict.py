"""The ordinary solver's word on a mechanism. Every number in a result comes from here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solver.arrays import Floats
from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Average, Mechanism, Raw
from solver.market.ties import RULES, TieBreak
from solver.search.options import SearchOptions

Equilibria: TypeAlias = Mapping[TieBreak, Equilibrium]

_NOISE = 1e-10


@dataclass(frozen=True)
class Verdict:
    mechanism: Mechanism
    equilibrium: Equilibrium
    """Under the tie rule that gives the lesser value."""
    value: float
    shortfall: float
    """What protected players lose in all. 0 for a mechanism that meets the constraints."""


class Judge:
    """Values mechanisms, against baselines that it solves at once."""

    def __init__(self, options: SearchOptions, solve: Callable[[Mechanism], Equilibria]) -> None:
        self._options, self._solve = options, solve
        self.rules = rules_of(options)
        raw, average = Raw(fee=options.fee), Average(fee=options.fee)
        solved = solve(raw)
        self.floors = {rule: np.array(solved[rule].metrics.player_utility) for rule in self.rules}
        self.raw = self._weigh(raw, solved)
        self.average = self.verdict(average)

    @property
    def landmarks(self) -> tuple[float, ...]:
        """A few numbers that tell this game from others."""
        raw, average = self.raw.equilibrium.metrics, self.average.equilibrium.metrics
        return raw.social_welfare, average.social_welfare, raw.first_best_welfare

    def verdict(self, mechanism: Mechanism) -> Verdict:
        return self._weigh(mechanism, self._solve(mechanism))

    def losses(self, equilibrium: Equilibrium) -> Floats:
        """What each player loses against `raw` under the same tie rule, if more than the error."""
        floors, accuracy = self.floors[equilibrium.tie_break], equilibrium.accuracy
        losses = floors - np.array(equilibrium.metrics.player_utility)
        error = max(_NOISE * np.abs(floors).max(), accuracy.epsilon * (accuracy.unit or 0.0))
        return np.where(losses > error, losses, 0.0)

    def _weigh(self, mechanism: Mechanism, solved: Equilibria) -> Verdict:
        equilibria = [solved[rule] for rule in self.rules]
        values = [getattr(each.metrics, self._options.objective) for each in equilibria]
        worse = -1 if exceeds(values[0], values[-1]) else 0
        shortfall = 0.0
        if self._options.protect_players:
            shortfall = max(float(self.losses(each).sum()) for each in equilibria)
        return Verdict(mechanism, equilibria[worse], values[worse], shortfall)


def rules_of(options: SearchOptions) -> tuple[TieBreak, ...]:
    return RULES if options.tie_break == "both" else (options.tie_break,)


def exceeds(value: float, other: float) -> bool:
    """Whether `value` is the larger by more than rounding."""
    return value - other > 1e-12 * abs(value)
