"""How a market fares under one mechanism against another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.continuous import ContinuousGame, solve_continuous
from solver.errors import InputError
from solver.exact.equilibrium import Accuracy, Equilibrium
from solver.exact.forward import Metrics
from solver.exact.open_chains import counted_players
from solver.exact.solving import solve
from solver.market.game import Game
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.runner import Progress, Stage

#: A utility that falls by no more than this part of itself has met only rounding.
UTILITY_ROUNDING = 1e-9


@dataclass(frozen=True)
class Comparison:
    """One mechanism's equilibrium, set against the baseline's."""

    mechanism: Mechanism
    equilibrium: Equilibrium
    welfare_change: float | None
    """As a fraction of the baseline's welfare. None where that is not positive."""
    volume_change: float | None
    """As a fraction of the baseline's volume. None where that is not positive."""
    players_worse_off: list[int]
    """Those whose expected utility is lower than under the baseline."""


def compare(
    game: Game | OpenChain | ContinuousGame,
    mechanisms: Sequence[Mechanism],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> list[Comparison]:
    """Solve a game under each mechanism, and set each against the first.

    The `options` go to `solve`, or to `solve_continuous` for a continuous game.

    >>> from solver import Game, Raw
    >>> game = Game.chain([1, 3], [[0.5, 0.5], [0.5, 0.5]], trades=2, start=1)
    >>> raw, taxed = compare(game, [Raw(), Raw(fee=0.5)])
    >>> taxed.players_worse_off
    [0, 1]
    """
    if not mechanisms:
        raise InputError("Give at least one mechanism.", ("mechanisms",))
    solved = []
    for index, mechanism in enumerate(mechanisms):
        stage = Stage(progress).part(index / len(mechanisms), (index + 1) / len(mechanisms))
        if isinstance(game, ContinuousGame):
            solved.append(solve_continuous(game, mechanism, progress=stage, **options))
        else:
            solved.append(solve(game, mechanism, progress=stage, **options))
    first = solved[0]
    return [
        Comparison(
            mechanism,
            each,
            relative_change(each.metrics.social_welfare, first.metrics.social_welfare),
            relative_change(each.metrics.transaction_volume, first.metrics.transaction_volume),
            players_worse_off(each.metrics, first.metrics, each.accuracy, first.accuracy),
        )
        for mechanism, each in zip(mechanisms, solved, strict=True)
    ]


def relative_change(value: float, baseline: float) -> float | None:
    """The change as a fraction of the baseline. None where that has no meaning."""
    if baseline <= 0:
        return None
    change = (value - baseline) / baseline
    return change if math.isfinite(change) else None


def loss_tolerance(utilities: ArrayLike, *accuracies: Accuracy) -> Floats:
    """How far each of a baseline's utilities may fall before its player is worse off.

    That is rounding for an exact game, epsilon of the utility for an open chain, and epsilon
    times the unit for a continuous game.
    """
    relative = max([UTILITY_ROUNDING, *(each.epsilon for each in accuracies if each.trades)])
    absolute = max([0.0, *(each.epsilon * each.unit for each in accuracies if each.unit)])
    return np.maximum(relative * np.abs(np.asarray(utilities, dtype=np.float64)), absolute)


def players_worse_off(metrics: Metrics, baseline: Metrics, *accuracies: Accuracy) -> list[int]:
    """Those who lose against the baseline, by more than the solves' error.

    On an open chain, only the players that the baseline's lines reach are counted.
    """
    before = np.array(baseline.player_utility)
    if any(each.trades for each in accuracies):
        before = before[: counted_players(baseline)]
    # A player who was not even kept is reached too seldom to gain anything.
    after = np.zeros_like(before)
    after[: len(metrics.player_utility)] = metrics.player_utility[: before.size]
    return list(np.flatnonzero(before - after > loss_tolerance(before, *accuracies)).tolist())
