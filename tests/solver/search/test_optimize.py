import json
from pathlib import Path

import numpy as np
import pytest

from solver import Average, Game, Generations, Raw, ResaleTree, Royalty, Stacked, Tbds, solve
from solver.search import SearchOptions, optimize, shares
from solver.search.options import FAMILIES
from tests.solver.search.games import (
    TREE,
    paper_chain,
    random_game,
    rules,
    seller_shares,
    utilities,
    value_of,
)

KNOWN = json.loads((Path(__file__).parents[2] / "cases/optimum.json").read_text())["cases"]
RULES = {
    "tbds": lambda part: Tbds(alpha=part),
    "royalty": lambda part: Royalty(rate=part),
    "stacked": lambda part: Stacked(rate=part / 4),
}


def search(game, max_evaluations=2000, **options):
    return optimize(game, SearchOptions(max_evaluations=max_evaluations, **options))


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: str(case["at_least"]))
def test_reaches_the_best_known_welfare(case):
    options = dict(case["request"])
    model = options.pop("model")
    goal = 0.999 * case["at_least"]
    result = optimize(
        paper_chain(model["number"], model["trades"]),
        SearchOptions(**options),
        observe=lambda state: (state.best_value or 0) >= goal,
    )
    assert result.value >= goal


@pytest.mark.parametrize("method", ["hybrid", "paper"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("objective", ["social_welfare", "transaction_volume", "platform_revenue"])
def test_the_result_is_what_solving_its_mechanism_gives(objective, family, method):
    game = random_game(3, TREE)
    result = search(game, 300, objective=objective, family=family, method=method, fee=0.1)
    solved = solve(game, result.mechanism, tie_break=result.equilibrium.tie_break)
    assert result.mechanism.type == family
    assert objective == "platform_revenue" or result.mechanism.fee == 0.1
    assert result.equilibrium.metrics == solved.metrics
    np.testing.assert_array_equal(result.equilibrium.prices, solved.prices)
    assert result.value == value_of(game, result.mechanism, objective)
    assert result.baselines == {
        "raw": value_of(game, Raw(fee=0.1), objective),
        "average": value_of(game, Average(fee=0.1), objective),
    }
    assert result.baselines["raw"] <= result.value <= result.upper_bound
    counts, values = np.array([(point.evaluations, point.value) for point in result.history]).T
    assert (np.diff(counts) > 0).all()
    assert (np.diff(values) > 0).all()
    assert values[-1] == result.value
    assert counts[-1] <= result.evaluations <= 300


@pytest.mark.parametrize("seed", range(3))
def test_two_trades_match_a_scan_of_their_one_free_share(seed):
    game = random_game(seed, ResaleTree.chain(2), size=8)
    scan = [value_of(game, [[1], [1 - kept, kept]]) for kept in np.geomspace(1e-4, 1, 100)]
    assert search(game).value >= max(scan) - 1e-12


@pytest.mark.parametrize("family", RULES)
def test_no_preset_beats_its_family_or_a_matrix(family):
    game = random_game(1, ResaleTree.chain(5), size=10)
    best = max(value_of(game, RULES[family](part / 50)) for part in range(51))
    assert best > value_of(game, Raw())
    assert search(game, 500, family=family).value >= best - 1e-12
    assert search(game).value >= best - 1e-12


def test_generations_does_as_well_as_the_rules_that_it_includes():
    game = random_game(1, ResaleTree.chain(4, 0.8), size=10)
    included = [search(game, 500, family=family).value for family in ("royalty", "tbds")]
    result = search(game, 4000, family="generations")
    assert isinstance(result.mechanism, Generations)
    assert result.value >= max(included) - 1e-12 > result.baselines["raw"]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seller_who_bears_the_fee_still_keeps_its_least_share(family):
    game, fee = random_game(1, ResaleTree.chain(4, 1.5), size=10), {"fee": 0.2}
    result = search(game, 600, family=family, fee_from="seller", min_seller_share=0.3, **fee)
    assert (result.mechanism.fee, result.mechanism.fee_from) == (0.2, "seller")
    assert seller_shares(result.mechanism, game.tree).min() >= 0.3 - 1e-12
    assert result.value == value_of(game, result.mechanism) > result.baselines["raw"]
    assert result.baselines["average"] == value_of(game, Average(fee_from="seller", **fee))


def test_a_family_without_a_compiled_twin_finds_the_same(monkeypatch):
    game, options = paper_chain(4), {"family": "tbds", "min_seller_share": 0.2}
    compiled = search(game, 200, **options)
    monkeypatch.delitem(shares._TWINS, Tbds)
    assert search(game, 200, **options).value == pytest.approx(compiled.value)


def test_the_bound_on_volume_counts_fractions_of_buyers():
    game = Game.chain([1, 3], [[0.5, 0.5], [0.5, 0.5]], trades=3, start=3, buyers=0.5)
    assert search(game, 1, objective="transaction_volume").upper_bound == 0.5 + 0.25 + 0.125


def test_one_evaluation_still_gives_the_better_baseline():
    result = search(paper_chain(1), 1)
    assert (result.evaluations, result.stop_reason) == (1, "max_evaluations")
    assert result.value == pytest.approx(6.949362614)


def test_a_share_of_zero_reaches_the_first_best_and_ends_the_search():
    result = search(paper_chain(1), 200_000, tie_break="lowest")
    assert result.stop_reason == "upper_bound"
    assert result.evaluations < 1000
    assert result.value == pytest.approx(result.equilibrium.metrics.first_best_welfare)
    assert result.mechanism.shares[4][4] == 0


def test_by_default_nothing_wins_by_counting_on_a_sellers_kindness():
    assert search(paper_chain(1)).value == pytest.approx(10.76415, abs=1e-4)


def test_each_objective_has_its_bound():
    game = Game.on_tree(TREE, [1, 3], [[0.5, 0.5], [0.5, 0.5]], start=3)
    holders = 2 + 1 + 2 + 4 + 2
    assert search(game, 1).upper_bound == 3 + 2 * holders
    assert search(game, 1, objective="transaction_volume").upper_bound == holders
    assert search(game, 1, objective="platform_revenue").upper_bound == 2 * holders


def test_the_papers_method_has_its_budget_and_finds_its_optimum():
    result = optimize(paper_chain(2), SearchOptions(method="paper", tie_break="lowest"))
    assert result.evaluations == 51 * 5 * 15
    assert result.value == pytest.approx(0.621, abs=0.002)


@pytest.mark.parametrize("method", ["hybrid", "paper"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_seller_keeps_its_least_share(family, method):
    game = paper_chain(1)
    result = search(game, 500, family=family, method=method, min_seller_share=0.3, fee=0.2)
    assert seller_shares(result.mechanism, game.tree).min() >= 0.3 - 1e-12
    assert result.value > result.baselines["raw"]


@pytest.mark.parametrize(
    ("number", "options"),
    [
        (3, {}),
        (3, {"fee": 0.1}),
        (3, {"method": "paper"}),
        (4, {"family": "tbds"}),
        (3, {"objective": "platform_revenue"}),
    ],
    ids=str,
)
def test_protected_players_lose_nothing(number, options):
    game, raw = paper_chain(number), Raw(fee=options.get("fee", 0.0))

    def worst_change(result):
        changes = [
            utilities(game, result.mechanism, rule) - utilities(game, raw, rule)
            for rule in rules("both")
        ]
        return np.min(changes)

    free, protected = search(game, **options), search(game, protect_players=True, **options)
    assert worst_change(free) < -1e-3
    assert any("worse off than under raw" in warning for warning in free.warnings)
    assert worst_change(protected) >= -1e-9
    assert not any("worse off" in warning for warning in protected.warnings)


@pytest.mark.parametrize("objective", ["social_welfare", "platform_revenue"])
def test_protection_leaves_room_to_gain(objective):
    result = search(paper_chain(4), 10_000, objective=objective, protect_players=True)
    assert result.value > max(result.baselines.values()) + 0.01


def test_raw_meets_the_tightest_constraints():
    game = paper_chain(4)
    result = search(game, 300, min_seller_share=1, protect_players=True)
    np.testing.assert_array_equal(result.mechanism.shares, Raw().shares_for(game.tree))


def test_a_thin_share_is_named():
    game = paper_chain(1)
    (warning,) = search(game, tie_break="lowest").warnings[:1]
    assert warning.startswith("The seller keeps under 1% of the price in trade")
    assert "5. Set min_seller_share" in warning
    assert not any("1%" in each for each in search(game, min_seller_share=0.01).warnings)


@pytest.mark.parametrize("objective", ["social_welfare", "transaction_volume"])
def test_the_unit_of_money_changes_nothing(objective):
    dollars, scaled = (
        search(random_game(3, TREE, scale=scale), objective=objective, protect_players=True)
        for scale in (1.0, 2.0**-40)
    )
    assert scaled.mechanism == dollars.mechanism


@pytest.mark.parametrize("method", ["hybrid", "paper"])
@pytest.mark.parametrize("family", ["matrix", "stacked"])
@pytest.mark.parametrize(
    ("support", "trades", "welfare"), [([1, 2], 1, 2.5), ([-2, -1], 3, -2), ([0], 2, 0)]
)
def test_games_with_nothing_to_choose(support, trades, welfare, family, method):
    transition = np.full((len(support), len(support)), 1 / len(support))
    game = Game.chain(support, transition, trades=trades, start=support[0])
    result = optimize(game, SearchOptions(family=family, method=method, tie_break="lowest"))
    assert result.value == welfare


def test_256_trades():
    game = Game.chain([0, 1, 2, 3], np.full((4, 4), 0.25), trades=256, start=1)
    result = search(game, 90, min_seller_share=0.002)
    assert result.value == value_of(game, result.mechanism)
    assert result.value > max(result.baselines.values())
    assert seller_shares(result.mechanism, game.tree).min() >= 0.002 - 1e-12


@pytest.mark.usefixtures("as_if_large")
def test_a_game_too_large_to_compile_is_searched_all_the_same():
    game = paper_chain(4)
    presets, walked = (search(game, count, min_seller_share=0.2) for count in (74, 300))
    assert walked.value == value_of(game, walked.mechanism)
    assert walked.value > presets.value > presets.baselines["average"]
