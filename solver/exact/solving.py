"""The equilibrium of a game on a finite support."""

from typing import TypeAlias, cast

from numpy.typing import ArrayLike

from solver.errors import expect
from solver.exact.backward import StrategyProfile
from solver.exact.equilibrium import Accuracy, Equilibrium, tie_warnings
from solver.exact.forward import Metrics
from solver.exact.open_chains import EPSILON, MAX_TRADES, CutOptions, solve_by_cutting
from solver.exact.passes import run_passes
from solver.market.game import Game
from solver.market.mechanisms import Mechanism, net_shares, one_rule
from solver.market.open_chain import OpenChain
from solver.market.ties import RULES, TieBreak, check_rule, other_rule
from solver.runner import Progress, Runner

_Solutions: TypeAlias = dict[TieBreak, tuple[StrategyProfile, Metrics]]


def solve(
    game: Game | OpenChain,
    mechanism: Mechanism | ArrayLike | None = None,
    *,
    shares: Mechanism | ArrayLike | None = None,
    tie_break: TieBreak = "lowest",
    epsilon: float = EPSILON,
    max_trades: int = MAX_TRADES,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Equilibrium:
    """Solve a game under a mechanism, or under an n × (n+1) matrix of `shares`.

    Among equally good prices a seller takes the `lowest` or the `highest`. Where that choice
    changes welfare, the equilibrium's `warnings` say by how much.

    A `Game` is solved exactly. An `OpenChain` is cut where what lies beyond is worth under
    `epsilon` of welfare and of each kept player's thresholds. It raises `LimitError` if more than
    one line in 1,000 goes past `max_trades`.
    """
    rule = one_rule(mechanism, shares)
    check_rule(tie_break)
    with Runner(threads, progress) as runner:
        if isinstance(game, OpenChain):
            options = CutOptions(epsilon, max_trades)
            return solve_open_chain(game, cast(Mechanism, rule), options, tie_break, runner)
        expect(game, Game, "a Game or an OpenChain (solve_continuous takes a ContinuousGame)")
        return _equilibrium(game, _run_both_rules(game, rule, runner, tie_break), tie_break)


def solve_both(
    game: Game, shares: Mechanism | ArrayLike, runner: Runner, first: TieBreak = "lowest"
) -> dict[TieBreak, Equilibrium]:
    """The equilibrium under each tie rule. The second is solved only if the first meets a tie."""
    solutions = _run_both_rules(game, shares, runner, first)
    return {rule: _equilibrium(game, solutions, rule) for rule in RULES}


def _run_both_rules(
    game: Game, shares: Mechanism | ArrayLike, runner: Runner, first: TieBreak
) -> _Solutions:
    net = net_shares(shares, game.tree)
    profile, metrics = run_passes(game, net, first, runner.part(0.0, 0.8))
    solutions = dict.fromkeys(RULES, (profile, metrics))
    if profile.tied:
        second = other_rule(first)
        solutions[second] = run_passes(game, net, second, runner.part(0.8, 1.0))
    return solutions


def _equilibrium(game: Game, solutions: _Solutions, rule: TieBreak) -> Equilibrium:
    profile, metrics = solutions[rule]
    _, other_metrics = solutions[other_rule(rule)]
    ties = tie_warnings(rule, metrics.social_welfare, other_metrics.social_welfare)
    return Equilibrium(
        tree=game.tree,
        support=game.support,
        thresholds=profile.thresholds,
        prices=profile.prices,
        sale_probabilities=profile.sale_probabilities,
        metrics=metrics,
        tie_break=rule,
        accuracy=Accuracy("exact", 0.0, None, game.support.size),
        warnings=game.warnings + ties,
        observed=game.observed,
        ties_matter=bool(ties),
    )


def solve_open_chain(
    chain: OpenChain,
    mechanism: Mechanism,
    options: CutOptions,
    tie_break: TieBreak,
    runner: Runner,
) -> Equilibrium:
    """`solve` for an open chain, on the caller's threads and within its limits."""

    def solve_cut(cut: Game, part: Runner) -> Equilibrium:
        return _equilibrium(cut, _run_both_rules(cut, mechanism, part, tie_break), tie_break)

    chain.check(mechanism)
    return solve_by_cutting(chain, mechanism, options, runner, solve_cut)
