"""The compiled evaluation against `solve`, with which it shares no pass."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from solver import Game, Raw, ResaleTree
from solver.runner import Runner
from solver.search import SearchOptions
from solver.search.evaluation import scratch_for
from solver.search.market import market_of
from solver.search.moves import kick, propose
from solver.search.problem import Problem
from solver.search.space import mechanism_of, raw_parts, repair, space_of
from tests.solver.search.games import (
    TREE,
    paper_chain,
    rules,
    seller_shares,
    utilities,
    value_of,
)

OBJECTIVES = ["social_welfare", "transaction_volume", "platform_revenue"]
FAMILIES = ["matrix", "tbds", "royalty", "stacked"]


def tied_game(generator):
    """Whole valuations and coarse probabilities make ties common. Each trade has its own form."""
    trades, size = generator.integers(1, 6), generator.integers(2, 7)
    parents = [generator.integers(max(0, player - 2), player + 1) for player in range(trades)]
    tree = ResaleTree.of(parents, generator.integers(1, 3, trades))

    def transition():
        rows = generator.multinomial(4, np.full(size, 1 / size), size) / 4
        return (rows, csr_array(rows), np.tile(rows[0], (size, 1)))[generator.integers(3)]

    support = generator.permutation(size) - 1.0
    start = generator.multinomial(2, np.full(size, 1 / size)) / 2
    return Game.on_tree(tree, support, transitions=[transition() for _ in parents], start=start)


def wander(space, generator, steps):
    parts = raw_parts(space)
    guides = parts[None].copy()
    for _ in range(steps):
        yield parts
        previous, parts = parts, np.empty_like(parts)
        propose(space, previous, guides, generator, parts)


@pytest.mark.parametrize("seed", range(36))
def test_value_and_shortfall_are_those_of_solve(seed):
    generator = np.random.default_rng(seed)
    game = tied_game(generator) if seed % 5 else paper_chain(seed % 4 + 1)
    options = SearchOptions(
        objective=OBJECTIVES[seed % 3],
        family=FAMILIES[seed % 4] if seed >= 24 else "matrix",
        tie_break=["both", "lowest", "highest"][seed // 3 % 3],
        fee=[0.0, 0.25][seed % 2],
        protect_players=True,
    )
    problem = Problem(game, options, Runner(1))
    assert problem.market is not None
    population = np.array(list(wander(problem.space, generator, 40))[::5])
    floors = {
        rule: utilities(game, Raw(fee=options.fee), rule) for rule in rules(options.tie_break)
    }
    for parts, score in zip(population, problem.score(population), strict=True):
        mechanism = mechanism_of(problem.space, parts)
        value = value_of(game, mechanism, options.objective, options.tie_break)
        losses = [floor - utilities(game, mechanism, rule) for rule, floor in floors.items()]
        shortfall = np.maximum(losses, 0).sum(axis=1).max()
        assert score == pytest.approx([value, shortfall], rel=1e-9, abs=1e-10)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("objective", ["social_welfare", "platform_revenue"])
@pytest.mark.parametrize("least", [0.0, 0.3, 1.0])
def test_every_move_gives_a_valid_mechanism(family, objective, least):
    space = space_of(
        TREE, SearchOptions(family=family, objective=objective, min_seller_share=least)
    )
    for parts in wander(space, np.random.default_rng(0), 150):
        assert seller_shares(mechanism_of(space, parts), TREE).min() >= least - 1e-12
        assert np.add.reduceat(parts, space.starts[:-1]) == pytest.approx(1)


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_a_seller_with_nothing_gets_exactly_nothing(family):
    game = paper_chain(1, trades=4)
    problem = Problem(game, SearchOptions(family=family, tie_break="lowest"), Runner(1))
    parts = np.array([49.0, 0.0])  # 49 * (1 / 49) is just under 1.
    repair(problem.space, parts)
    mechanism = mechanism_of(problem.space, parts)
    assert seller_shares(mechanism, game.tree)[-1] == 0
    value = value_of(game, mechanism, tie_break="lowest")
    assert problem.score(parts[None])[0, 0] == pytest.approx(value)


def test_a_long_chain_needs_little_working_memory():
    scratch = scratch_for(market_of(paper_chain(4, trades=256)))
    assert sum(array.nbytes for array in scratch) < 16 * 2**20


def test_a_kick_moves_shares_without_making_any():
    space, generator = space_of(TREE, SearchOptions()), np.random.default_rng(0)
    parts = raw_parts(space)
    for _ in range(20):
        kick(space, parts, generator)
    assert not np.array_equal(parts, raw_parts(space))
    assert np.add.reduceat(parts, space.starts[:-1]) == pytest.approx(1)
