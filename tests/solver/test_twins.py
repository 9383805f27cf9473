"""The compiled passes, and the dense and sparse steps of the stated ones, all give one answer."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csc_array

from solver import Average, Game, Generations, Raw, ResaleTree, Royalty, Tbds
from solver.exact import passes
from solver.exact.backward import backward_pass
from solver.exact.forward import forward_pass
from solver.exact.streams import route
from solver.market.transitions.rows import DenseTransition
from solver.market.transitions.sparse import SparseTransition
from solver.runner import Runner
from tests.solver.search.games import tied_game

both_rules = pytest.mark.parametrize("tie_break", ["lowest", "highest"])
RULES = [
    Raw(),
    Average(fee=0.1),
    Tbds(alpha=0.5, fee=0.6, fee_from="seller"),
    Royalty(rate=1),
    Generations(rates=[0.25, 0, 0.125], creator=0.125),
    Generations(rates=[0.5, 0.25]),
]


def stated(game, shares, tie_break):
    with Runner(2) as runner:
        market = (game.tree, game.support, game.transitions)
        strategies = backward_pass(*market, shares, tie_break, runner)
        return strategies, forward_pass(game, shares, strategies, runner)


def compiled(game, shares, tie_break):
    answer = passes.run_passes(game, shares, tie_break, Runner(1))
    assert passes._small_games[game] is not None
    return answer


def assert_same(one, other):
    for ours, theirs in zip(one, other, strict=True):
        for field, expected in vars(theirs).items():
            assert_allclose(getattr(ours, field), expected, rtol=1e-11, atol=1e-12, err_msg=field)


def patchy_shares(generator, tree):
    """Many are 0, so that players carry different ancestors' streams, and some sellers tie."""
    ancestry = Average().shares_for(tree) > 0
    return ancestry * generator.integers(0, 3, ancestry.shape) / (2 * tree.depth)


@both_rules
def test_the_twins_agree_on_trees_full_of_ties(tie_break):
    for seed in range(120):
        generator = np.random.default_rng(seed)
        game = tied_game(generator)
        named = RULES[seed % len(RULES)].net_shares_for(game.tree)
        for shares in (named, patchy_shares(generator, game.tree)):
            assert_same(compiled(game, shares, tie_break), stated(game, shares, tie_break))


@both_rules
@pytest.mark.parametrize("size", [1, 2, 7, 8, 9, 16, 23, 150, 1101])
def test_shapes_that_do_not_fill_a_tile_agree(size, tie_break):
    """A tile is 8 × 8 entries, and 4 streams are summed at a time."""
    generator, trades = np.random.default_rng(size), 10
    weights = generator.random((size, size)) * (generator.random((size, size)) < 0.3) + np.eye(size)
    matrix = weights / weights.sum(axis=1, keepdims=True)
    shares = np.tril(generator.random((trades, trades + 1))) / trades
    shares[-1, trades - 1] = 0  # The last seller earns nothing, so all its prices tie.
    support, start = generator.normal(size=size), generator.dirichlet(np.ones(size))
    game = Game.chain(support, matrix, trades=trades, start=start)
    dense, sparse = (
        replace(game, transitions=(each,) * trades)
        for each in (DenseTransition(matrix), SparseTransition(csc_array(matrix)))
    )
    expected = stated(sparse, shares, tie_break)
    assert_same(stated(dense, shares, tie_break), expected)
    if size < 1000:
        assert_same(compiled(dense, shares, tie_break), expected)
        assert_same(compiled(sparse, shares, tie_break), expected)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.type)
def test_the_twins_agree_on_a_long_chain_with_independent_and_dependent_trades(rule):
    generator = np.random.default_rng(0)
    dependent = generator.dirichlet(np.ones(20), 20)
    transitions = [dependent, np.tile(dependent[0], (20, 1))] * 20
    support = generator.lognormal(size=20) - 0.5
    game = Game.chain(support, transitions=transitions, trades=40, start=dependent[1], buyers=0.9)
    shares = rule.net_shares_for(game.tree)
    assert_same(compiled(game, shares, "lowest"), stated(game, shares, "lowest"))


@pytest.mark.parametrize(
    ("rule", "most"),
    [(Average(), 1), (Tbds(alpha=0.1), 1), (Generations(rates=[0.2, 0.1], creator=0.05), 3)],
)
def test_the_streams_of_a_named_rule_do_not_grow_with_depth(rule, most):
    tree = ResaleTree.chain(400)
    routings = route(tree, rule.net_shares_for(tree))
    assert max(routing.from_price.size for routing in routings) == most
