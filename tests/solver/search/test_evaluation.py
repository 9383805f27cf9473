"""The compiled evaluation of a vector of parts, against solving its mechanism."""

import numpy as np
import pytest

from solver import Raw
from solver.runner import Runner
from solver.search import SearchOptions
from solver.search.family import Family
from solver.search.moves import kick, propose
from solver.search.objectives import OBJECTIVES
from solver.search.options import FAMILIES
from solver.search.problem import SearchProblem
from solver.search.shares import fill_shares, share_rule_of
from solver.search.space import repair
from tests.solver.search.games import (
    TREE,
    paper_chain,
    rules,
    seller_shares,
    tied_game,
    utilities,
    value_of,
)

each_family = pytest.mark.parametrize("family", FAMILIES)
each_fee_source = pytest.mark.parametrize("fee_from", ["all", "seller"])


def wander(family, generator, steps):
    parts = family.raw_parts()
    guides = parts[None].copy()
    favours = np.empty(family.space.owner_count)
    for _ in range(steps):
        yield parts
        previous, parts = parts, np.empty_like(parts)
        propose(family.space, previous, guides, generator, favours, parts)
        repair(family.space, parts)


@pytest.mark.parametrize("seed", range(54))
def test_value_and_shortfall_are_those_of_solve(seed):
    generator = np.random.default_rng(seed)
    game = tied_game(generator) if seed % 4 else paper_chain(seed // 4 % 4 + 1)
    options = SearchOptions(
        objective=list(OBJECTIVES)[seed % len(OBJECTIVES)],
        family=list(FAMILIES)[seed % len(FAMILIES)] if seed >= 24 else "matrix",
        tie_break=["both", "lowest", "highest"][seed // 3 % 3],
        fee=[0.0, 0.25][seed % 2],
        fee_from=["all", "seller"][seed // 2 % 2],
        protect_players=True,
    )
    problem = SearchProblem(game, options, Runner(1))
    assert problem.is_compiled == (share_rule_of(problem.family) is not None)
    population = np.array(list(wander(problem.family, generator, 40))[::5])
    raw = Raw(fee=options.fee)
    floors = {rule: utilities(game, raw, rule) for rule in rules(options.tie_break)}
    for parts, score in zip(population, problem.score(population), strict=True):
        mechanism = problem.family.mechanism(parts)
        value = value_of(game, mechanism, options.objective, options.tie_break)
        losses = [floor - utilities(game, mechanism, rule) for rule, floor in floors.items()]
        shortfall = np.maximum(losses, 0).sum(axis=1).max()
        assert score == pytest.approx([value, shortfall], rel=1e-9, abs=1e-10)


@pytest.mark.parametrize("name", ["matrix", "tbds", "royalty", "stacked", "generations"])
@each_fee_source
@pytest.mark.parametrize("objective", ["social_welfare", "platform_revenue"])
@pytest.mark.parametrize("tree", [TREE, paper_chain(1, trades=7).tree], ids=["tree", "chain"])
def test_a_compiled_twin_gives_its_mechanisms_shares(name, fee_from, objective, tree):
    options = SearchOptions(family=name, objective=objective, fee=0.1, fee_from=fee_from)
    family = Family(tree, options)
    shares = np.zeros((tree.trades, tree.trades + 1))
    for parts in wander(family, np.random.default_rng(1), 40):
        fill_shares(share_rule_of(family), parts, shares)
        expected = family.mechanism(parts).net_shares_for(tree)
        np.testing.assert_allclose(shares, expected, rtol=1e-12, atol=1e-14)


@each_family
@each_fee_source
@pytest.mark.parametrize("objective", ["social_welfare", "platform_revenue"])
@pytest.mark.parametrize("least", [0.0, 0.3, 1.0])
def test_every_move_gives_a_valid_mechanism(family, fee_from, objective, least):
    fee = {"fee": 0.2, "fee_from": fee_from}
    options = SearchOptions(family=family, objective=objective, min_seller_share=least, **fee)
    family = Family(TREE, options)
    for parts in wander(family, np.random.default_rng(0), 60):
        assert seller_shares(family.mechanism(parts), TREE).min() >= least - 1e-10
        assert np.add.reduceat(parts, family.space.offsets[:-1]) == pytest.approx(1)


@pytest.mark.parametrize("family", ["tbds", "royalty", "stacked", "generations"])
@each_fee_source
def test_a_seller_with_nothing_gets_exactly_nothing(family, fee_from):
    game = paper_chain(1)
    options = SearchOptions(family=family, tie_break="lowest", fee=0.07, fee_from=fee_from)
    problem = SearchProblem(game, options, Runner(1))
    parts = np.full(problem.space.owners.size, 49.0)  # 49 * (1 / 49) is just under 1.
    parts[-1] = 0
    repair(problem.space, parts)
    mechanism = problem.family.mechanism(parts)
    assert seller_shares(mechanism, game.tree)[-1] == 0
    value = value_of(game, mechanism, tie_break="lowest")
    assert problem.score(parts[None])[0, 0] == pytest.approx(value)


def test_a_long_chain_needs_little_working_memory():
    work = SearchProblem(paper_chain(4, trades=256), SearchOptions(), Runner(1)).evaluator().work
    arrays = [*work.routes, *(each for each in work if each is not work.routes)]
    assert sum(array.nbytes for array in arrays) < 16 * 2**20


def test_a_kick_moves_shares_without_making_any():
    family, generator = Family(TREE, SearchOptions()), np.random.default_rng(0)
    parts = family.raw_parts()
    for _ in range(20):
        kick(family.space, parts, generator)
    assert not np.array_equal(parts, family.raw_parts())
    assert np.add.reduceat(parts, family.space.offsets[:-1]) == pytest.approx(1)
