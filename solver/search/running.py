"""Running a method until it must stop, and turning the winner into a result."""

from collections.abc import Sequence

import numpy as np

from solver.search.hybrid import hybrid_rounds
from solver.search.log import Interrupted, SearchLog
from solver.search.paper import paper_budget, paper_rounds
from solver.search.problem import SearchProblem
from solver.search.result import HistoryPoint, SearchResult, StopReason
from solver.search.verdict import SearchJudge, Verdict, exceeds

_METHODS = {"hybrid": hybrid_rounds, "paper": paper_rounds}

_EVALUATIONS_PER_CHOICE = 20_000
_MOST_EVALUATIONS = 200_000
_THIN_SHARE = 0.01
_MOST_NAMED = 8


def search(problem: SearchProblem, log: SearchLog, seconds: float) -> StopReason:
    """Run the method until it must stop. With no budget given, that is after about `seconds`."""
    options = problem.family.options
    log.budget = options.max_evaluations or _default_budget(problem, seconds)
    log.open(problem.judge.game_signature, problem.baseline_parts, problem.baseline.value)
    rounds = _METHODS[options.method](problem, log, options.seed)
    log.interruptible = True
    while (stop_reason := log.stop_reason(problem.upper_bound)) is None:
        try:
            next(rounds)
        except Interrupted:
            continue
    log.interruptible = False
    return stop_reason


def _default_budget(problem: SearchProblem, seconds: float) -> int:
    space = problem.space
    choices = space.owners.size - space.least.size
    most = min(_MOST_EVALUATIONS, _EVALUATIONS_PER_CHOICE * choices)
    if problem.family.options.method == "paper":
        most = paper_budget(space)
    affordable = int(seconds / problem.evaluation_seconds)
    return max(problem.family.coarse_presets, min(most, affordable))


def result_of(
    winner: Verdict, judge: SearchJudge, upper_bound: float, log: SearchLog, stop_reason: StopReason
) -> SearchResult:
    """The history ends at the winner's value, though a stand-in game may have promised more."""
    logged = log.record.history
    history = [point for point in logged if exceeds(winner.value, point.value)]
    reached = logged[min(len(history), len(logged) - 1)].evaluations
    history = [point for point in history if point.evaluations < reached]
    return SearchResult(
        mechanism=winner.mechanism,
        equilibrium=winner.equilibrium,
        value=winner.value,
        baselines={"raw": judge.raw.value, "average": judge.average.value},
        upper_bound=max(upper_bound, winner.value),
        evaluations=log.record.evaluations,
        history=[*history, HistoryPoint(reached, winner.value)],
        stop_reason=stop_reason,
        warnings=_warnings(winner, judge),
    )


def _warnings(winner: Verdict, judge: SearchJudge) -> tuple[str, ...]:
    tree = winner.equilibrium.tree
    warnings = []
    kept = winner.mechanism.net_shares_for(tree)[np.arange(tree.trades), tree.parents]
    if thin := np.flatnonzero(kept < _THIN_SHARE * (1 - 1e-9)).tolist():
        advice = "Set min_seller_share to leave sellers more."
        if 1 - winner.mechanism.fee < _THIN_SHARE:
            advice = "The fee takes nearly everything. Set protect_players to restrain it."
        trades = _name("trade", [index + 1 for index in thin])
        warnings.append(f"The seller keeps under 1% of the price in {trades}. {advice}")
    if losers := list(judge.losses(winner.equilibrium)):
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
