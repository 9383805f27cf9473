"""The ordinary solver's word on a mechanism. Every number in a result comes from here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from solver.arrays import Floats
from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Average, Matrix, Mechanism, Raw
from solver.market.ties import ROUNDING, RULES, TieBreak
from solver.pricing.comparison import players_worse_off
from solver.search.family import Family
from solver.search.objectives import OBJECTIVES
from solver.search.options import SearchOptions

Equilibria: TypeAlias = Mapping[TieBreak, Equilibrium]


@dataclass(frozen=True)
class Verdict:
    mechanism: Mechanism
    equilibrium: Equilibrium
    """Under the tie rule that gives the lesser value."""
    value: float
    shortfall: float
    """What protected players lose in all. 0 for a mechanism that meets the constraints."""


class SearchJudge:
    """Values mechanisms, against baselines that it solves at once.

    `solve` gives a mechanism's equilibrium under each tie rule in use. With `counted_players`,
    the losses of later players are overlooked.
    """

    def __init__(
        self,
        options: SearchOptions,
        solve: Callable[[Mechanism], Equilibria],
        counted_players: int | None = None,
    ) -> None:
        self._options = options
        self._solve = solve
        self._counted_players = counted_players
        self.rules = rules_of(options)
        raw = Raw(fee=options.fee, fee_from=options.fee_from)
        self._under_raw = solve(raw)
        self.raw = self._weigh(raw, self._under_raw)
        self.average = self.verdict(Average(fee=options.fee, fee_from=options.fee_from))

    @property
    def game_signature(self) -> tuple[float, ...]:
        """A few numbers that tell this game from others."""
        raw = self.raw.equilibrium.metrics
        average = self.average.equilibrium.metrics
        return raw.social_welfare, average.social_welfare, raw.first_best_welfare

    def verdict(self, mechanism: Mechanism) -> Verdict:
        return self._weigh(mechanism, self._solve(mechanism))

    def floors(self, rule: TieBreak) -> Floats:
        """Each counted player's utility under `raw`."""
        return np.array(self._under_raw[rule].metrics.player_utility[: self._counted_players])

    def losses(self, equilibrium: Equilibrium) -> dict[int, float]:
        """By player, what those who are worse off lose against `raw` under the same tie rule."""
        raw = self._under_raw[equilibrium.tie_break]
        floors = self.floors(equilibrium.tie_break)
        # An open chain's metrics leave out the players whom hardly any line reaches.
        utilities = dict(enumerate(equilibrium.metrics.player_utility))
        losers = players_worse_off(
            equilibrium.metrics, raw.metrics, equilibrium.accuracy, raw.accuracy
        )
        return {
            player: float(floors[player] - utilities.get(player, 0.0))
            for player in losers
            if player < floors.size
        }

    def _weigh(self, mechanism: Mechanism, solved: Equilibria) -> Verdict:
        equilibria = [solved[rule] for rule in self.rules]
        weights = OBJECTIVES[self._options.objective].weights._asdict()
        values = [
            sum(weight * getattr(each.metrics, name) for name, weight in weights.items())
            for each in equilibria
        ]
        worse = -1 if exceeds(values[0], values[-1]) else 0
        shortfall = 0.0
        if self._options.protect_players:
            shortfall = max(sum(self.losses(each).values(), 0.0) for each in equilibria)
        return Verdict(mechanism, equilibria[worse], values[worse], shortfall)


class Finalists:
    """Solves mechanisms in full, and keeps the best, so that a search can stop at once."""

    def __init__(self, family: Family, judge: SearchJudge) -> None:
        self._family = family
        self.judge = judge
        self.baseline_parts, self.best = _best_baseline(family, judge)

    def consider(self, parts: Floats) -> Verdict:
        mechanism = self._family.mechanism(parts)
        if mechanism == self.best.mechanism:
            return self.best
        verdict = self.judge.verdict(mechanism)
        if not verdict.shortfall and exceeds(verdict.value, self.best.value):
            self.best = verdict
        return verdict


def _best_baseline(family: Family, judge: SearchJudge) -> tuple[Floats, Verdict]:
    """The better of `raw` and `average`, among those in the family that meet the constraints."""
    parts = family.raw_parts()
    verdict = judge.raw
    average = judge.average
    if family.rule is Matrix and not average.shortfall and exceeds(average.value, verdict.value):
        deepest_seller = average.mechanism.line_parts(family.tree.depth)[-1]
        least = family.options.min_seller_share * (1 - family.options.fee)
        if not exceeds(least, deepest_seller):
            parts = family.matrix_parts(average.mechanism)
            verdict = average
    return parts, replace(verdict, mechanism=family.mechanism(parts))


def rules_of(options: SearchOptions) -> tuple[TieBreak, ...]:
    return RULES if options.tie_break == "both" else (options.tie_break,)


def exceeds(value: float, other: float) -> bool:
    """Whether `value` is the larger by more than rounding."""
    return value - other > ROUNDING * abs(value)
