"""The search on a game with a finite support."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats
from solver.errors import expect
from solver.market.game import Game
from solver.market.mechanisms import net_shares
from solver.runner import Runner
from solver.search.hybrid import hybrid_rounds
from solver.search.ledger import Interrupted, Ledger
from solver.search.options import SearchOptions
from solver.search.paper import paper_budget, paper_rounds
from solver.search.problem import Problem
from solver.search.result import HistoryPoint, Observer, SearchResult, StopReason
from solver.search.space import named_presets
from solver.search.tidy import tidy
from solver.search.verdict import Judge, Verdict, exceeds

_METHODS = {"hybrid": hybrid_rounds, "paper": paper_rounds}

_DEFAULT_SECONDS = 20.0
_EVALUATIONS_PER_CHOICE = 20_000
_MOST_EVALUATIONS = 200_000
_THIN_SHARE = 0.01
_MOST_NAMED = 8


def optimize(
    game: Game,
    options: SearchOptions | None = None,
    *,
    threads: int | None = None,
    observe: Observer | None = None,
    resume: bytes | None = None,
) -> SearchResult:
    """Find the best mechanism that the budget allows.

    >>> result = optimize(game, SearchOptions(min_seller_share=0.2, protect_players=True))

    `observe` gets the search's state several times a second, and stops it by returning True.
    `resume` takes a state's `checkpoint()`, and ends as the unbroken search would have.
    """
    expect(game, Game, "a Game (optimize_continuous takes a ContinuousGame)")
    options = options or SearchOptions()
    ledger = Ledger(game.tree, options, observe, resume)
    with Runner(threads, ledger.on_progress) as runner:
        problem = Problem(game, options, runner)
        stop_reason = search(problem, options, ledger, _DEFAULT_SECONDS)
        winner = _confirm(problem, ledger.record.best, ledger.record.history[-1].value)
    return conclude(winner, problem.judge, problem.upper_bound, ledger, stop_reason)


def search(problem: Problem, options: SearchOptions, ledger: Ledger, seconds: float) -> StopReason:
    """Run the method until it must stop. With no budget given, that is after about `seconds`."""
    ledger.budget = options.max_evaluations or _default_budget(problem, options, seconds)
    ledger.open(problem.judge.landmarks, problem.baseline_parts, problem.baseline.value)
    rounds = _METHODS[options.method](problem, ledger, options.seed)
    ledger.interruptible = True
    while (stop_reason := ledger.stop_reason(problem.upper_bound)) is None:
        try:
            next(rounds)
        except Interrupted:
            continue
    ledger.interruptible = False
    return stop_reason


def _confirm(problem: Problem, best: Floats, value: float) -> Verdict:
    """The ordinary solver's verdict on the best, tidied if that costs nothing."""
    winner = problem.baseline
    if exceeds(value, winner.value):
        for parts in (tidy(problem, best, value), best):
            verdict = problem.finalists.consider(parts)
            if not verdict.shortfall and exceeds(verdict.value, winner.value):
                winner = verdict
            if not exceeds(value, winner.value):
                break
    return winner


def _default_budget(problem: Problem, options: SearchOptions, seconds: float) -> int:
    space = problem.space
    choices = space.owners.size - space.least.size
    most = min(_MOST_EVALUATIONS, _EVALUATIONS_PER_CHOICE * choices)
    if options.method == "paper":
        most = paper_budget(space)
    return max(named_presets(space), min(most, int(seconds / problem.seconds)))


def conclude(
    winner: Verdict, judge: Judge, upper_bound: float, ledger: Ledger, stop_reason: StopReason
) -> SearchResult:
    history = [point for point in ledger.record.history if exceeds(winner.value, point.value)]
    reached = ledger.record.history[min(len(history), len(ledger.record.history) - 1)].evaluations
    history = [point for point in history if point.evaluations < reached]
    return SearchResult(
        mechanism=winner.mechanism,
        equilibrium=winner.equilibrium,
        value=winner.value,
        baselines={"raw": judge.raw.value, "average": judge.average.value},
        upper_bound=max(upper_bound, winner.value),
        evaluations=ledger.record.evaluations,
        history=[*history, HistoryPoint(reached, winner.value)],
        stop_reason=stop_reason,
        warnings=_warnings(winner, judge),
    )


def _warnings(winner: Verdict, judge: Judge) -> tuple[str, ...]:
    tree, warnings = winner.equilibrium.tree, []
    kept = net_shares(winner.mechanism, tree)[np.arange(tree.trades), tree.parents]
    if thin := np.flatnonzero(kept < _THIN_SHARE * (1 - 1e-9)).tolist():
        advice = "Set min_seller_share to leave sellers more."
        if 1 - winner.mechanism.fee < _THIN_SHARE:
            advice = "The fee takes nearly everything. Set protect_players to restrain it."
        trades = _name("trade", [index + 1 for index in thin])
        warnings.append(f"The seller keeps under 1% of the price in {trades}. {advice}")
    if losers := np.flatnonzero(judge.losses(winner.equilibrium)).tolist():
        warnings.append(
            f"This leaves {_name('player', losers)} worse off than under raw. "
            "Set protect_players to rule that out."
        )
    return tuple(warnings)


def _name(noun: str, numbers: Sequence[int]) -> str:
    """Such as 'trade 2' or 'players 0, 1 and 3'."""
    names = [str(number) for number in numbers[:_MOST_NAMED]]
    if len(numbers) > _MOST_NAMED:
        names.append(f"{len(numbers) - _MOST_NAMED} more")
    return f"{noun}s {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"{noun} {names[0]}"
