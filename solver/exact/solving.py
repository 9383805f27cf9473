"""The exact equilibrium of a game on a finite support."""

from numpy.typing import ArrayLike

from solver.errors import expect
from solver.exact.backward import backward_pass
from solver.exact.equilibrium import Accuracy, Equilibrium, tie_warnings
from solver.exact.forward import forward_pass
from solver.market.game import Game
from solver.market.mechanisms import Mechanism, net_shares
from solver.market.ties import RULES, TieBreak, check_rule, other_rule
from solver.runner import Progress, Runner


def solve(
    game: Game,
    shares: Mechanism | ArrayLike,
    *,
    tie_break: TieBreak = "lowest",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Equilibrium:
    """Solve a game under a mechanism, or under an n × (n+1) matrix of shares.

    Among equally good prices a seller takes the `lowest` or the `highest`. Where that choice
    changes welfare, the equilibrium's `warnings` say by how much.
    """
    expect(game, Game, "a Game (solve_continuous takes a ContinuousGame)")
    check_rule(tie_break)
    with Runner(threads, progress) as runner:
        return solve_both(game, shares, runner, first=tie_break)[tie_break]


def solve_both(
    game: Game, shares: Mechanism | ArrayLike, runner: Runner, first: TieBreak = "lowest"
) -> dict[TieBreak, Equilibrium]:
    """The equilibrium under each tie rule. The second is solved only if the first meets a tie."""
    net, second = net_shares(shares, game.tree), other_rule(first)
    market = (game.tree, game.support, game.transitions, net)
    own = backward_pass(*market, first, runner, (0.0, 0.6))
    passes = dict.fromkeys(RULES, (own, forward_pass(game, net, own, runner, (0.6, 0.8))))
    if own.tied:
        rival = backward_pass(*market, second, runner, (0.8, 0.95))
        passes[second] = rival, forward_pass(game, net, rival, runner, (0.95, 1.0))
    welfare = {rule: metrics.social_welfare for rule, (_, metrics) in passes.items()}
    return {
        rule: Equilibrium(
            tree=game.tree,
            support=game.support,
            thresholds=strategies.thresholds,
            prices=strategies.prices,
            sale_probabilities=strategies.sale_probabilities,
            metrics=metrics,
            tie_break=rule,
            accuracy=Accuracy("exact", 0.0, None, game.support.size),
            warnings=game.warnings + tie_warnings(rule, welfare[rule], welfare[other_rule(rule)]),
        )
        for rule, (strategies, metrics) in passes.items()
    }
