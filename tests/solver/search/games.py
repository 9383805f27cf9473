"""Games for the search's tests, and what `solve` says of a mechanism."""

import numpy as np
from scipy.sparse import csr_array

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


def tied_game(generator):
    """Whole valuations and coarse probabilities make ties common. Each trade has its own form."""
    trades, size = generator.integers(1, 6), generator.integers(2, 7)
    parents = [generator.integers(max(0, player - 2), player + 1) for player in range(trades)]
    tree = ResaleTree.of(parents, generator.integers(1, 5, trades) / 2)

    def transition():
        rows = generator.multinomial(4, np.full(size, 1 / size), size) / 4
        return (rows, csr_array(rows), np.tile(rows[0], (size, 1)))[generator.integers(3)]

    support = generator.permutation(size) - 1.0
    start = generator.multinomial(2, np.full(size, 1 / size)) / 2
    return Game.on_tree(tree, support, transitions=[transition() for _ in parents], start=start)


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
