"""The equilibrium of a game on a finite support."""

from contextlib import suppress
from typing import cast

from numpy.typing import ArrayLike

from solver.errors import LimitError, expect
from solver.exact.equilibrium import Accuracy, Equilibrium, tie_warnings
from solver.exact.open_chains import EPSILON, MAX_TRADES, CutOptions, solve_by_cutting
from solver.exact.passes import run_passes
from solver.market.game import Game
from solver.market.mechanisms import Average, Mechanism, net_shares, one_rule
from solver.market.open_chain import OpenChain
from solver.market.ties import RULES, TieBreak, check_rule, other_rule
from solver.runner import Progress, Runner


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
        return solve_both(game, rule, runner, first=tie_break)[tie_break]


def solve_both(
    game: Game, shares: Mechanism | ArrayLike, runner: Runner, first: TieBreak = "lowest"
) -> dict[TieBreak, Equilibrium]:
    """The equilibrium under each tie rule. The second is solved only if the first meets a tie."""
    net = net_shares(shares, game.tree)
    profile, metrics = run_passes(game, net, first, runner.part(0.0, 0.8))
    passes = dict.fromkeys(RULES, (profile, metrics))
    if profile.tied:
        second = other_rule(first)
        passes[second] = run_passes(game, net, second, runner.part(0.8, 1.0))
    welfare = {rule: metrics.social_welfare for rule, (_, metrics) in passes.items()}
    ties = {rule: tie_warnings(rule, welfare[rule], welfare[other_rule(rule)]) for rule in RULES}
    return {
        rule: Equilibrium(
            tree=game.tree,
            support=game.support,
            thresholds=profile.thresholds,
            prices=profile.prices,
            sale_probabilities=profile.sale_probabilities,
            metrics=metrics,
            tie_break=rule,
            accuracy=Accuracy("exact", 0.0, None, game.support.size),
            warnings=game.warnings + ties[rule],
            ties_matter=bool(ties[rule]),
            observed=game.observed,
        )
        for rule, (profile, metrics) in passes.items()
    }


def solve_open_chain(
    chain: OpenChain,
    mechanism: Mechanism,
    options: CutOptions,
    tie_break: TieBreak,
    runner: Runner,
) -> Equilibrium:
    """`solve` for an open chain, on the caller's threads and within its limits."""

    def solve_cut(cut: Game, part: Runner) -> Equilibrium:
        return solve_both(cut, mechanism, part, first=tie_break)[tie_break]

    chain.check(mechanism)
    return solve_by_cutting(chain, mechanism, options, runner, solve_cut)


def search_length(
    chain: OpenChain, baseline: Equilibrium, options: CutOptions, runner: Runner
) -> int:
    """One cut on which to rank many mechanisms, far shorter than a solve's.

    It has as much room behind the baseline's kept players as there are of them, and covers the
    lines of `average`, which shares the most and so keeps resales going longest. That is enough
    to rank by, but bounds nothing: solve the winner on the open chain itself.
    """
    length = 2 * baseline.tree.trades
    with suppress(LimitError):
        longest_lived = solve_open_chain(chain, Average(), options, baseline.tie_break, runner)
        length = max(length, longest_lived.tree.trades)
    return length
