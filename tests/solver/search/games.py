"""Games for the search's tests, and what `solve` says of a mechanism."""

import numpy as np

from solver import Game, ResaleTree, paper_game, solve
from solver.market.mechanisms import net_shares

TREE = ResaleTree.of([0, 0, 1, 1, 3], buyers=[2, 1, 1, 2, 1])


def paper_chain(number, trades=5):
    return paper_game(number, ResaleTree.chain(trades))


def random_game(seed, tree, size=6, scale=1.0):
    generator = np.random.default_rng(seed)
    support = scale * generator.normal(0.3, 1, size)
    transition = generator.dirichlet(np.full(size, 0.5), size)
    return Game.on_tree(tree, support, transition, start=generator.dirichlet(np.ones(size)))


def rules(tie_break):
    return ("lowest", "highest") if tie_break == "both" else (tie_break,)


def value_of(game, mechanism, objective="social_welfare", tie_break="both"):
    solved = (solve(game, mechanism, tie_break=rule) for rule in rules(tie_break))
    return min(getattr(each.metrics, objective) for each in solved)


def utilities(game, mechanism, tie_break):
    return np.array(solve(game, mechanism, tie_break=tie_break).metrics.player_utility)


def seller_shares(mechanism, tree):
    return net_shares(mechanism, tree)[range(tree.trades), tree.parents] / (1 - mechanism.fee)


def outcome(result):
    """Everything in a result that a seed must fix."""
    return result.mechanism, result.value, result.evaluations, result.history, result.stop_reason
