"""The search on a game with a finite support."""

from solver.arrays import Floats
from solver.errors import expect
from solver.exact.open_chains import EPSILON, MAX_TRADES, CutOptions
from solver.market.game import Game
from solver.market.open_chain import OpenChain
from solver.runner import Runner
from solver.search.family import resolve_family
from solver.search.log import SearchLog
from solver.search.open_chains import optimize_open_chain
from solver.search.options import SearchOptions
from solver.search.problem import SearchProblem
from solver.search.result import Observer, SearchResult
from solver.search.running import result_of, search
from solver.search.tidy import tidy
from solver.search.verdict import Verdict, exceeds

_DEFAULT_SECONDS = 20.0


def optimize(
    game: Game | OpenChain,
    options: SearchOptions | None = None,
    *,
    epsilon: float = EPSILON,
    max_trades: int = MAX_TRADES,
    threads: int | None = None,
    observe: Observer | None = None,
    resume: bytes | None = None,
) -> SearchResult:
    """Find the best mechanism that the budget allows.

    >>> from solver import ResaleTree, paper_game
    >>> game = paper_game(4, ResaleTree.chain(5))
    >>> result = optimize(game, SearchOptions(family="tbds", min_seller_share=0.2))
    >>> result.value > result.baselines["raw"]
    True

    `epsilon` and `max_trades` apply to an open chain, as they do in `solve`.
    `observe` gets the search's state several times a second, and stops it by returning True.
    `resume` takes a state's `checkpoint()`, and ends as the unbroken search would have.
    """
    options = options or SearchOptions()
    if isinstance(game, OpenChain):
        cutting = CutOptions(epsilon, max_trades)
        return optimize_open_chain(game, options, cutting, threads, observe, resume)
    expect(game, Game, "a Game or an OpenChain (optimize_continuous takes a ContinuousGame)")
    options = resolve_family(options, open_chain=False)
    log = SearchLog(game.tree, options, observe, resume)
    with Runner(threads, log.on_progress) as runner:
        problem = SearchProblem(game, options, runner)
        stop_reason = search(problem, log, _DEFAULT_SECONDS)
        winner = _confirm(problem, log.record.best, log.record.history[-1].value)
    return result_of(winner, problem.judge, problem.upper_bound, log, stop_reason)


def _confirm(problem: SearchProblem, best: Floats, value: float) -> Verdict:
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
