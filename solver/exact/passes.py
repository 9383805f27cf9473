"""Both passes over a finite game, by whichever twin suits its size."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import Floats
from solver.exact.backward import StrategyProfile, backward_pass
from solver.exact.compiled_passes import add_first_best, compiled_passes
from solver.exact.forward import Metrics, forward_pass, tally
from solver.exact.packing import PackedGame, estimate_seconds, pack
from solver.exact.workspace import Workspace, workspace_for
from solver.market.game import Game
from solver.market.ties import TieBreak
from solver.runner import Runner

#: Beyond this, the steps in Python cost little beside the arithmetic.
_MOST_PACKED_STATES = 256
#: One compiled call cannot be cancelled.
_MOST_PACKED_SECONDS = 0.5


class _SmallGame(NamedTuple):
    packed: PackedGame
    first_best: Floats
    """By player 0's state."""
    first_best_welfare: float
    idle_workspaces: list[Workspace]
    """Each thread takes one out while it solves."""


# Games are often solved under one mechanism after another.
_small_games: WeakKeyDictionary[Game, _SmallGame | None] = WeakKeyDictionary()


def run_passes(
    game: Game, shares: Floats, tie_break: TieBreak, runner: Runner
) -> tuple[StrategyProfile, Metrics]:
    """The equilibrium's strategies and metrics. `shares` are net of any fee, and not checked."""
    if game not in _small_games:
        _small_games[game] = _pack_if_small(game)
    small = _small_games[game]
    if small is None:
        market = (game.tree, game.support, game.transitions)
        strategies = backward_pass(*market, shares, tie_break, runner.part(0.0, 0.75))
        return strategies, forward_pass(game, shares, strategies, runner.part(0.75, 1.0))

    runner.stage(0.0, "Pricing the trades")
    try:
        work = small.idle_workspaces.pop()
    except IndexError:
        work = workspace_for(small.packed, game.tree)
    tied = compiled_passes(small.packed, work, shares, tie_break == "highest")
    size = game.support.size
    strategies = StrategyProfile(
        thresholds=work.thresholds[:, :size].copy(),
        prices=work.prices[:, :size].copy(),
        sale_probabilities=work.sale_probabilities[:, :size].copy(),
        first_best=small.first_best,
        tied=tied,
    )
    metrics = tally(shares, work.sales, work.paid, work.enjoyed, small.first_best_welfare)
    small.idle_workspaces.append(work)
    runner.stage(1.0, "Pricing the trades")
    return strategies, metrics


def _pack_if_small(game: Game) -> _SmallGame | None:
    if game.support.size > _MOST_PACKED_STATES:
        return None
    packed = pack(game, reachable_only=False)
    most_streams = np.array(game.tree.depths[1:])
    if packed is None or estimate_seconds(packed, most_streams) > _MOST_PACKED_SECONDS:
        return None
    worth = packed.valuations[packed.state_sets]
    add_first_best(packed, worth)
    first_best = worth[0, : game.support.size].copy()
    return _SmallGame(packed, first_best, float((game.start * first_best).sum()), [])
