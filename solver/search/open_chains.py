"""The search on an open chain.

Mechanisms are ranked on one cut of the chain. The finalists are then solved on the chain itself,
and only those solves decide the result.
"""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace

from solver.arrays import Floats
from solver.errors import LimitError
from solver.exact.open_chains import CutOptions, counted_players
from solver.exact.solving import solve_open_chain
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.runner import Runner
from solver.search.family import resolve_family
from solver.search.log import SearchLog
from solver.search.objectives import OBJECTIVES
from solver.search.options import SearchOptions
from solver.search.problem import SearchProblem, ceilings_of, owner_value
from solver.search.result import Observer, SearchResult
from solver.search.running import result_of, search
from solver.search.stand_in import consider_winner, polish_steps, ranked_presets
from solver.search.tidy import tidy
from solver.search.verdict import Equilibria, Finalists, SearchJudge, rules_of

_DEFAULT_SECONDS = 10.0
_CORRECTION_SECONDS = 0.5


def optimize_open_chain(
    chain: OpenChain,
    options: SearchOptions,
    cutting: CutOptions,
    threads: int | None,
    observe: Observer | None,
    resume: bytes | None,
) -> SearchResult:
    """`optimize` for an open chain, within the caller's limits on its length."""
    options = resolve_family(options, open_chain=True)
    log = SearchLog(chain.head.tree, options, observe, resume)
    with Runner(threads, log.on_progress) as runner:

        def solve(mechanism: Mechanism) -> Equilibria:
            try:
                return {
                    rule: solve_open_chain(chain, mechanism, cutting, rule, runner)
                    for rule in rules_of(options)
                }
            except LimitError as error:
                detail = f"Under {mechanism.type}: {error.detail}"
                raise LimitError(detail, error.location) from None

        judge = SearchJudge(options, solve)
        counted = counted_players(judge.raw.equilibrium.metrics)
        problem = SearchProblem(chain.cut(_cut_length(judge, options)), options, runner, counted)
        stop_reason = search(problem, log, _DEFAULT_SECONDS)
        final = Finalists(problem.family, judge)
        warnings = _choose_winner(final, problem, log, cutting.epsilon)
    bound, bound_warnings = _upper_bound(chain, problem, judge)
    result = result_of(final.best, judge, bound, log, stop_reason)
    return replace(result, warnings=(*result.warnings, *warnings, *bound_warnings))


def _cut_length(judge: SearchJudge, options: SearchOptions) -> int:
    """As many trades behind the players that `raw` keeps as there are of them, and all that
    `average` keeps, since sharing makes resales go on longer."""
    under_raw = judge.raw.equilibrium.tree.trades
    under_average = judge.average.equilibrium.tree.trades
    return max(2 * under_raw, under_average, 2 * (options.generations + 1))


def _choose_winner(
    final: Finalists, problem: SearchProblem, log: SearchLog, epsilon: float
) -> tuple[str, ...]:
    """Put the best mechanisms of the cut before `final`. Returns any warning."""
    best = log.record.best
    promised = log.record.history[-1].value
    steps = 0 if log.cancelled else polish_steps(problem, _CORRECTION_SECONDS)
    # A gain far within the solver's error is not worth a rate of fifteen digits.
    tidied = tidy(problem, best, promised, slack=epsilon / 10)
    try:
        consider_winner(final, problem, tidied, steps)
    except LimitError:
        _consider_presets_that_die_out(final, problem)
        return (
            "Under the best rule found, resales do not die out within the limits, so this one "
            "shares less. Lower 'buyers', or give 'trades' a number.",
        )
    # A winner at the very edge of a plateau of the cut can lie just off it on the whole chain.
    for parts in (best if log.cancelled else ranked_presets(problem)[0], best):
        if promised - final.best.value > epsilon * abs(promised):
            with suppress(LimitError):
                final.consider(parts)
    return ()


def _consider_presets_that_die_out(final: Finalists, problem: SearchProblem) -> None:
    """Bisect for the best preset that can be solved: better ones keep resales going longer."""

    def dies_out(parts: Floats) -> bool:
        try:
            final.consider(parts)
        except LimitError:
            return False
        return True

    bisect_left(list(ranked_presets(problem)), True, key=dies_out)


def _upper_bound(
    chain: OpenChain, problem: SearchProblem, judge: SearchJudge
) -> tuple[float, tuple[str, ...]]:
    """The objective's bound on the whole chain, or else on the cut, with a warning."""
    holders = chain.head.tree.copies
    later_buyers = chain.buyers[-1]
    sales = float("inf")
    if later_buyers < 1:
        sales = sum(holders[1:]) + holders[-1] * later_buyers / (1 - later_buyers)
    ceilings = ceilings_of(judge.raw.equilibrium, owner_value(chain.head), sales)
    if chain.first_best is None:
        ceilings = ceilings._replace(first_best_welfare=float("inf"), gains_from_trade=float("inf"))
    bound = OBJECTIVES[problem.family.options.objective].upper_bound(ceilings)
    if bound < float("inf"):
        return bound, ()
    return problem.upper_bound, (
        "The objective has no known bound on this open chain. upper_bound is that of its first "
        f"{problem.family.tree.trades:,} trades.",
    )
