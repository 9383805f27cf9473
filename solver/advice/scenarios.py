"""One rule, tried on the estimated market and on each resample of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, log

import numpy as np

from solver.advice.result import Change, Changes
from solver.arrays import Flags, Floats, Indices
from solver.exact.backward import StrategyProfile
from solver.exact.equilibrium import Accuracy
from solver.exact.open_chains import COUNTED_REACH, EPSILON, counted_players
from solver.exact.passes import run_passes
from solver.market.game import Game
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.pricing.comparison import loss_tolerance
from solver.runner import Runner

_INTERVAL = (0.05, 0.95)
_SHORTEST_CUT = 8


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What one rule yields. Each array has an entry for each market, the estimate first."""

    welfare: Floats
    volume: Floats
    revenue: Floats
    first_price: Floats
    """The mean price of the maker's sales."""
    utilities: Floats
    """[market, player]."""
    counted: Indices
    """How many players, from the maker on, at least one line in 1,000 reaches."""

    @property
    def surplus(self) -> Floats:
        return self.welfare + self.revenue


class Scenarios:
    """The estimated market and its resamples, as chains of one length."""

    def __init__(self, chains: Sequence[OpenChain], current: Mechanism) -> None:
        # Even if every offer sold, the end would be worth under epsilon to any counted player.
        buyers = max(chain.buyers[-1] for chain in chains)
        trades = max(ceil(log(COUNTED_REACH * EPSILON) / log(buyers)), _SHORTEST_CUT)
        self._games = [chain.cut(trades) for chain in chains]
        self._accuracy = Accuracy("measured", EPSILON, None, chains[0].support.size, trades)
        self.current = self.under(current)

    def under(self, rule: Mechanism, markets: int | None = None) -> Outcomes:
        """The outcomes in all markets, or in the first few."""
        games = self._games[:markets]
        shares = rule.net_shares_for(games[0].tree)
        alone = Runner(1)
        strategies, metrics = zip(
            *(run_passes(game, shares, "lowest", alone) for game in games), strict=True
        )
        return Outcomes(
            welfare=np.array([each.social_welfare for each in metrics]),
            volume=np.array([each.transaction_volume for each in metrics]),
            revenue=np.array([each.platform_revenue for each in metrics]),
            first_price=np.array(list(map(_mean_first_price, games, strategies))),
            utilities=np.array([each.player_utility for each in metrics]),
            counted=np.array(list(map(counted_players, metrics))),
        )

    def changes(self, outcomes: Outcomes) -> Changes:
        now = self.current
        return Changes(
            surplus_change=change(outcomes.surplus, now.surplus),
            welfare_change=change(outcomes.welfare, now.welfare),
            volume_change=change(outcomes.volume, now.volume),
            revenue_change=change(outcomes.revenue, now.revenue),
        )

    def nobody_loses(self, outcomes: Outcomes) -> Flags:
        """For each market, whether every counted player does at least as well as now."""
        markets, players = outcomes.utilities.shape
        before = self.current.utilities[:markets]
        counted = np.arange(players) < self.current.counted[:markets, None]
        loses = before - outcomes.utilities > loss_tolerance(before, self._accuracy)
        return np.asarray(~(loses & counted).any(axis=1))


def _mean_first_price(game: Game, strategies: StrategyProfile) -> float:
    sold = game.start * strategies.sale_probabilities[0]
    paid = (sold * np.nan_to_num(strategies.prices[0])).sum()
    return float(paid / sold.sum()) if paid else 0.0


def change(figures: Floats, current: Floats) -> Change | None:
    """The estimate's change, within the central 90% of the resamples' changes."""
    current = current[: figures.size]
    if current[0] <= 0:
        return None
    known = current > 0
    fractions = figures[known] / current[known] - 1
    fractions[np.abs(fractions) < EPSILON] = 0.0
    value = float(fractions[0])
    low, high = np.quantile(fractions[1:], _INTERVAL).tolist() if known[1:].any() else (value,) * 2
    return Change(value, min(low, value), max(high, value))
