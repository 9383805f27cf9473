"""Which rule of a family is best, and what it would do."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np
from scipy.optimize import bisect

from solver.advice.options import AdviceOptions
from solver.advice.result import Candidate, Change, Changes, NamedRule
from solver.advice.rules import at_fee, least_seller_share, self_dealing_gain
from solver.advice.scenarios import Outcomes, Scenarios, change
from solver.advice.wording import describe_rule
from solver.exact.open_chains import EPSILON
from solver.market.mechanisms import Mechanism
from solver.runner import Runner

#: A rule is eligible only if nobody loses by it in this part of the resamples.
LEAST_CHANCE = 0.8
#: For each objective, the change by which it is judged.
JUDGED_BY = {
    "social_welfare": "surplus_change",
    "transaction_volume": "volume_change",
    "platform_revenue": "revenue_change",
}

# A large family is tried on this many markets, and this many of its rules go on to the next round.
_ROUNDS = ((2, 64), (12, 10))
_SHARE_ROUNDING = 1e-9
_FEE_STEPS = 40
_FEE_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Trial:
    """A rule at the current fee, and how it did."""

    rule: Mechanism
    outcomes: Outcomes
    changes: Changes
    chance_nobody_loses: float
    keeps_seller_share: bool

    @property
    def eligible(self) -> bool:
        return self.keeps_seller_share and self.chance_nobody_loses >= LEAST_CHANCE


class Judge:
    """Weighs rules against the current one, in every scenario."""

    def __init__(self, scenarios: Scenarios, options: AdviceOptions) -> None:
        self._scenarios = scenarios
        self._options = options
        self._current = options.rule

    def try_rule(self, rule: Mechanism, markets: int | None = None) -> Trial:
        rule = at_fee(rule, self._current.fee, self._current)
        outcomes = self._scenarios.under(rule, markets)
        share = least_seller_share(rule)
        return Trial(
            rule=rule,
            outcomes=outcomes,
            changes=self._scenarios.changes(outcomes),
            chance_nobody_loses=float(self._scenarios.nobody_loses(outcomes)[1:].mean()),
            keeps_seller_share=share >= self._options.min_seller_share - _SHARE_ROUNDING,
        )

    def try_all(
        self, rules: Sequence[Mechanism], runner: Runner, markets: int | None = None
    ) -> list[Trial]:
        return runner.map(lambda rule: self.try_rule(rule, markets), rules)

    def shortlist(self, rules: Sequence[Mechanism], runner: Runner) -> list[Trial]:
        """The most promising of many rules, found on a few markets and then tried on all."""
        for index, (markets, kept) in enumerate(_ROUNDS):
            trials = self.try_all(rules, runner.part(index / 3, (index + 1) / 3), markets)
            rules = [trial.rule for trial in sorted(trials, key=self._merit, reverse=True)[:kept]]
        return self.try_all(rules, runner.part(2 / 3, 1))

    def best(self, trials: Sequence[Trial]) -> Trial:
        """The best eligible one, or failing that the best. Of equals, the first."""
        return max(trials, key=self._merit)

    def objective(self, changes: Changes) -> Change:
        judged: Change | None = getattr(changes, JUDGED_BY[self._options.objective])
        return judged or Change(0.0, 0.0, 0.0)

    def candidate(self, trial: Trial) -> Candidate:
        now = self._scenarios.current
        then = trial.outcomes
        return Candidate(
            **vars(trial.changes),
            mechanism=cast(NamedRule, trial.rule),
            description=describe_rule(trial.rule),
            equilibrium_id=None,
            first_price_change=change(then.first_price, now.first_price),
            buyers_change=change(then.utilities[:, 1:].sum(1), now.utilities[:, 1:].sum(1)),
            player_changes=[
                change(then.utilities[:, player], now.utilities[:, player])
                for player in range(now.counted[0])
            ],
            break_even_fee=self._break_even_fee(trial.rule),
            chance_nobody_loses=trial.chance_nobody_loses,
            self_dealing_gain=self_dealing_gain(trial.rule),
            eligible=trial.eligible,
        )

    def _merit(self, trial: Trial) -> tuple[bool, bool, float, float]:
        objective = self.objective(trial.changes)
        return trial.eligible, trial.keeps_seller_share, objective.low, objective.value

    def _break_even_fee(self, rule: Mechanism) -> float | None:
        """In the estimated market. Revenue need not rise with the fee, so fees are scanned."""
        needed = float(self._scenarios.current.revenue[0]) * (1 - EPSILON)
        if needed <= 0:
            return 0.0

        def excess(fee: float) -> float:
            return float(self._scenarios.under(at_fee(rule, fee, rule), 1).revenue[0]) - needed

        below = np.linspace(0, rule.fee, _FEE_STEPS // 4 + 1)
        fees = np.append(below, np.linspace(rule.fee, 0.99, _FEE_STEPS)[1:]).tolist()
        for short, enough in pairwise(fees):
            if excess(enough) >= 0:
                least = bisect(excess, short, enough, xtol=0.1**_FEE_DECIMALS / 10)
                return min(float(np.ceil(least * 10**_FEE_DECIMALS)) / 10**_FEE_DECIMALS, enough)
        return None
