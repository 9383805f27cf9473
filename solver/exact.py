"""The exact equilibrium of a game on a finite support."""

from numpy.typing import ArrayLike

from solver.backward import backward_pass
from solver.equilibrium import Accuracy, Equilibrium, tie_warnings
from solver.errors import expect
from solver.game import Game
from solver.mechanisms import Mechanism, net_shares
from solver.metrics import forward_pass
from solver.runner import Progress, Runner
from solver.ties import TieBreak, check_rule, other_rule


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
    net = net_shares(shares, game.tree)
    market = (game.tree, game.support, game.transitions, net)
    warnings = game.warnings
    with Runner(threads, progress) as runner:
        strategies = backward_pass(*market, tie_break, runner, (0.0, 0.6))
        metrics = forward_pass(game, net, strategies, runner, (0.6, 0.8))
        if strategies.tied:
            rival = backward_pass(*market, other_rule(tie_break), runner, (0.8, 0.95))
            rival_welfare = forward_pass(game, net, rival, runner, (0.95, 1.0)).social_welfare
            warnings += tie_warnings(tie_break, metrics.social_welfare, rival_welfare)
    return Equilibrium(
        tree=game.tree,
        support=game.support,
        thresholds=strategies.thresholds,
        prices=strategies.prices,
        sale_probabilities=strategies.sale_probabilities,
        metrics=metrics,
        tie_break=tie_break,
        accuracy=Accuracy("exact", 0.0, None, game.support.size),
        warnings=warnings,
    )
