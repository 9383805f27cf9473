"""The equilibrium of an open chain: that of a cut long enough for its end not to matter.

Only the cut's early players are kept. The trades behind them are room, which keeps the end away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.errors import InputError, LimitError
from solver.exact.cut_error import (
    bounded_error,
    change_since,
    measured_error,
    room_for_any_rule,
    threshold_sizes,
)
from solver.exact.equilibrium import Accuracy, Equilibrium, NextTrade
from solver.exact.forward import Metrics
from solver.market.game import Game
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.market.ties import ROUNDING
from solver.market.tree import ResaleTree
from solver.runner import Runner

EPSILON = 1e-4
#: Rounding in the passes is larger than a smaller epsilon.
LEAST_EPSILON = 1e-12
MAX_TRADES = 256
MAX_ROOM = 1536
#: A player counts if at least this part of all lines reaches it.
COUNTED_REACH = 1e-3
# Keeping a few more lets a comparison see a counted player whom another rule reaches less often.
_KEPT_REACH = COUNTED_REACH / 4
#: Up to this length one solve that is sure to do is cheaper than several that are measured.
LONGEST_SURE_CUT = 512
_FIRST_ROOM = 64
_CHEAP_ENTRIES = 128 * 128
_CHEAP_LENGTH = 256


@dataclass(frozen=True)
class CutOptions:
    """How closely a cut must stand for the whole chain, and how long it may be."""

    epsilon: float = EPSILON
    max_trades: int = MAX_TRADES
    """The most trades to keep."""
    max_length: int | None = None
    """The most trades to solve, room included. By default `max_trades` + `MAX_ROOM`."""

    def __post_init__(self) -> None:
        if not LEAST_EPSILON <= self.epsilon <= 1:
            detail = f"Must be from {LEAST_EPSILON:g} to 1 on an open chain."
            raise InputError(detail, ("epsilon",))
        if self.max_trades < 1:
            raise InputError("Must be 1 or more.", ("max_trades",))


def counted_players(metrics: Metrics, reach: float = COUNTED_REACH) -> int:
    """How many of an open chain's players count: player 0, and up to the last that lines reach."""
    reached = np.flatnonzero(np.array(metrics.expected_sales) >= reach)
    return int(reached[-1]) + 2 if reached.size else 1


def solve_by_cutting(
    chain: OpenChain,
    mechanism: Mechanism,
    options: CutOptions,
    runner: Runner,
    solve_cut: Callable[[Game, Runner], Equilibrium],
) -> Equilibrium:
    """Lengthen the cut until its end is worth under epsilon."""
    longest = _longest(chain, options)
    length = min(_first_length(chain, options.epsilon), longest)
    done = 0.0
    at_limit = False
    shorter = None
    while True:
        share = (1 - done) / 2
        cut = solve_cut(chain.cut(length), runner.part(done, done + share))
        done += share
        kept = _trades_to_keep(chain, mechanism, cut, options)
        # The last player kept asks one of the next one's thresholds, so those must be right too.
        last = kept + 1
        sure = _length_for_bound(chain, cut, last, options.epsilon)
        next_length = sure if length < sure <= 2 * length else 2 * length
        error = bounded_error(chain, cut, last)
        # One more solve gives a bound, and costs less than a measurement does.
        if error > options.epsilon and not next_length == sure <= longest:
            error = _estimated_error(chain, cut, shorter, last, options.epsilon)
            at_limit |= next_length == sure
        at_limit |= length == longest or kept >= options.max_trades
        if error <= options.epsilon and kept <= options.max_trades:
            runner.part(1.0, 1.0, "Solved")
            return replace(_keep(chain, cut, kept, error), at_limit=at_limit)
        if length >= longest:
            raise _too_slow(chain, options, length)
        shorter = cut
        length = int(min(next_length, longest))


def _first_length(chain: OpenChain, epsilon: float) -> int:
    """The length of the first cut to try, which for up to 0.96 buyers is seldom too short."""
    length = _sure_length(chain, epsilon)
    if length > LONGEST_SURE_CUT:
        length = len(chain.buyers) + _FIRST_ROOM
    if chain.matrix.nnz <= _CHEAP_ENTRIES:
        # Two prices may tie only in the limit, and the tie rule cannot see that until the end is
        # worth less than rounding. A small model can afford to get there.
        length = max(length, min(_sure_length(chain, ROUNDING / 10), _CHEAP_LENGTH))
    return math.ceil(length)


def _sure_length(chain: OpenChain, epsilon: float) -> float:
    """A length that should meet epsilon even if every offer sells. Infinite if none would."""
    if chain.first_best is None or chain.buyers[-1] >= 1:
        return math.inf
    log_holders = sum(math.log(count) for count in chain.buyers[:-1])
    reached = max((math.log(_KEPT_REACH) - log_holders) / math.log(chain.buyers[-1]), 0)
    # The planner's worths stand in for the thresholds, which are not known yet.
    sizes = threshold_sizes(chain.support + chain.first_best.resale_worth, chain.support)
    return len(chain.buyers) + reached + 2 + room_for_any_rule(chain, epsilon * float(sizes.min()))


def _longest(chain: OpenChain, options: CutOptions) -> int:
    longest = options.max_length or options.max_trades + MAX_ROOM
    if chain.buyers[-1] > 1:
        # The number of holders must stay well within a float.
        digits = sum(math.log10(max(count, 1)) for count in chain.buyers)
        digits += math.log10(max(float(np.abs(chain.support).max()), 1))
        longest = min(longest, int((280 - digits) / math.log10(chain.buyers[-1])))
    return max(longest, 1)


def _trades_to_keep(
    chain: OpenChain, mechanism: Mechanism, cut: Equilibrium, options: CutOptions
) -> int:
    counted = counted_players(cut.metrics) - 1
    # Near the cut, the end itself may be what keeps a trade alive.
    has_room = cut.tree.trades >= min(options.max_trades + _FIRST_ROOM, _longest(chain, options))
    if counted > options.max_trades and has_room:
        raise LimitError(
            f"Resales do not die out within the limit of {options.max_trades:,} trades "
            f"(max_trades): more than one line in 1,000 goes further. {_advice(chain)}",
            ("buyers",),
        )
    # The last player kept stands for all later ones, so it must face what they face.
    steady = max(len(chain.buyers) - 1, mechanism.steady_depth())
    wanted = max(counted_players(cut.metrics, _KEPT_REACH) - 1, steady)
    return max(min(wanted, options.max_trades), counted)


def _length_for_bound(chain: OpenChain, cut: Equilibrium, last: int, epsilon: float) -> float:
    """The length at which the bound would meet epsilon, with this cut's thresholds. May be inf."""
    sizes = threshold_sizes(cut.thresholds[: last + 1], chain.support)
    return last + 2 + room_for_any_rule(chain, epsilon * float(sizes.min()))


def _estimated_error(
    chain: OpenChain, cut: Equilibrium, shorter: Equilibrium | None, last: int, epsilon: float
) -> float:
    """The end's worth where no bound is in reach: measured, or else judged by a shorter cut."""
    foresight = chain.first_best.foresight if chain.first_best else 0
    if cut.tree.trades <= max(last + foresight, len(chain.buyers)):
        return math.inf  # The cut may hide the very trades that make buying worth while.
    measured = measured_error(chain, cut, last)
    if measured <= epsilon or shorter is None:
        return measured
    return change_since(shorter, cut, last)


def _keep(chain: OpenChain, cut: Equilibrium, kept: int, error: float) -> Equilibrium:
    metrics = replace(
        cut.metrics,
        expected_sales=cut.metrics.expected_sales[:kept],
        player_utility=cut.metrics.player_utility[: kept + 1],
    )
    warnings = cut.warnings
    if chain.first_best is None:
        warnings += (
            "A planner could go on selling for ever, so the first best has no bound. "
            f"first_best_welfare is that of the first {cut.tree.trades:,} trades.",
        )
    else:
        first_best = max(chain.first_best.welfare, metrics.first_best_welfare)
        metrics = replace(metrics, first_best_welfare=first_best)
    return replace(
        cut,
        tree=ResaleTree.chain(kept, chain.buyers_up_to(kept)),
        thresholds=cut.thresholds[: kept + 1].copy(),
        prices=cut.prices[:kept].copy(),
        sale_probabilities=cut.sale_probabilities[:kept].copy(),
        next_trade=NextTrade(cut.prices[kept].copy(), cut.sale_probabilities[kept].copy()),
        metrics=metrics,
        accuracy=Accuracy("measured", error, None, chain.support.size, kept),
        warnings=warnings,
    )


def _too_slow(chain: OpenChain, options: CutOptions, length: int) -> LimitError:
    return LimitError(
        f"Resales do not die out within the limits: after {length:,} trades, later ones are still "
        f"worth over epsilon ({options.epsilon:g}) of a threshold or of welfare. {_advice(chain)}",
        ("buyers",),
    )


def _advice(chain: OpenChain) -> str:
    return (
        f"Lower 'buyers', now {chain.buyers[-1]:g} for each later holder (0.7 is a 70% chance of "
        "meeting one), or give 'trades' a number."
    )
