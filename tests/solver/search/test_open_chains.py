import json
from itertools import product

import numpy as np
import pytest

from solver import Average, Generations, InputError, LimitError, OpenChain, Raw, Tbds, solve
from solver.exact.open_chains import counted_players
from solver.pricing.comparison import players_worse_off
from solver.search import SearchOptions, optimize
from tests.solver.search.games import outcome, paper_chain, value_of


def lognormal_chain(buyers, size=12):
    logs = np.linspace(-2, 2, size)
    weights = np.exp(-0.5 * ((logs - 0.8 * logs[:, None]) / 0.6) ** 2)
    transition = weights / weights.sum(axis=1, keepdims=True)
    return OpenChain.of(np.exp(logs), transition, start=transition[size // 2], buyers=buyers)


CHAIN = lognormal_chain([1, 0.7])


def search(chain=CHAIN, **options):
    return optimize(chain, SearchOptions(**{"max_evaluations": 1200} | options))


@pytest.mark.parametrize("fee_from", ["all", "seller"])
@pytest.mark.parametrize("objective", ["social_welfare", "transaction_volume", "platform_revenue"])
def test_the_result_is_what_solving_the_open_chain_gives(objective, fee_from):
    fee = {"fee": 0.05, "fee_from": fee_from}
    result = search(objective=objective, min_seller_share=0.4, **fee)
    found = result.mechanism
    assert (found.type, len(found.rates), found.fee_from) == ("generations", 3, fee_from)
    solved = solve(CHAIN, found, tie_break=result.equilibrium.tie_break)
    assert result.equilibrium.is_open
    assert result.equilibrium.metrics == solved.metrics
    assert result.value == value_of(CHAIN, found, objective) == result.history[-1].value
    assert result.baselines["raw"] == value_of(CHAIN, Raw(**fee), objective)
    assert result.baselines["average"] == pytest.approx(value_of(CHAIN, Average(**fee), objective))
    assert result.baselines["raw"] < result.value <= result.upper_bound
    assert found.line_parts(10)[-1] >= 0.4 * (1 - found.fee) - 1e-12


def test_it_matches_a_scan_of_the_rates():
    tenths = [pair for pair in product(range(7), repeat=2) if sum(pair) <= 6]
    scan = [Generations(rates=[rate / 10], creator=creator / 10) for rate, creator in tenths]
    best = max(solve(CHAIN, rule).metrics.social_welfare for rule in scan)
    result = search(generations=1, min_seller_share=0.4, tie_break="lowest")
    assert len(result.mechanism.rates) == 1
    assert result.value >= best * (1 - 1e-4)


def test_a_single_rate_can_be_searched():
    best = max(value_of(CHAIN, Tbds(alpha=tenths / 10)) for tenths in range(8))
    result = search(family="tbds", min_seller_share=0.3)
    assert result.mechanism.type == "tbds"
    assert result.value >= best * (1 - 1e-4)


def test_those_whom_one_line_in_a_thousand_reaches_are_protected():
    raw = solve(CHAIN, Raw())

    def losers(result):
        solved = solve(CHAIN, result.mechanism)
        return players_worse_off(solved.metrics, raw.metrics, solved.accuracy, raw.accuracy)

    free, protected = search(), search(protect_players=True)
    assert losers(free)
    assert any("worse off than under raw" in warning for warning in free.warnings)
    assert not losers(protected)
    assert not any("worse off" in warning for warning in protected.warnings)
    assert protected.value > 1.02 * protected.baselines["raw"]


def test_a_player_whom_fewer_lines_reach_is_not_protected():
    rare = lognormal_chain([0.001, 0.7])
    raw = solve(rare, Raw()).metrics
    assert counted_players(raw) == 1
    result = search(rare, objective="platform_revenue", fee=0.1, protect_players=True)
    utility = result.equilibrium.metrics.player_utility
    before = solve(rare, Raw(fee=0.1)).metrics.player_utility
    assert utility[0] >= before[0] * (1 - 1e-4)
    assert utility[1] < 0.999 * before[1]


def test_the_bound_on_volume_counts_every_holder_of_the_endless_chain():
    result = search(objective="transaction_volume", max_evaluations=1)
    assert result.upper_bound == pytest.approx(1 / (1 - 0.7))


@pytest.mark.parametrize("family", ["matrix", "stacked"])
def test_a_family_that_needs_a_last_trade_is_refused(family):
    with pytest.raises(InputError, match="Use 'generations'") as caught:
        search(family=family)
    assert caught.value.location == ("family",)


def test_a_count_of_generations_needs_that_family():
    with pytest.raises(InputError, match="Set family to 'generations'"):
        optimize(paper_chain(1), SearchOptions(generations=2))


def test_a_baseline_under_which_resales_never_die_out_is_named():
    certain = OpenChain.of([1.0], [[1.0]], start=1, buyers=1)
    with pytest.raises(LimitError, match="Under raw: Resales do not die out"):
        search(certain)


def test_a_winner_under_which_resales_outlast_the_limit_gives_way_to_one_that_shares_less():
    chain = lognormal_chain(0.9)
    options = SearchOptions(objective="transaction_volume", tie_break="lowest", max_evaluations=300)
    free = optimize(chain, options)
    limit = counted_players(solve(chain, Average()).metrics)
    assert counted_players(free.equilibrium.metrics) > limit + 1
    limited = optimize(chain, options, max_trades=limit)
    assert any("shares less" in warning for warning in limited.warnings)
    assert limited.baselines["raw"] < limited.value < free.value


@pytest.mark.usefixtures("watch_every_round")
def test_threads_and_a_resume_change_nothing():
    options = SearchOptions(max_evaluations=1500, protect_players=True)
    states = []
    whole = optimize(CHAIN, options, threads=1, observe=states.append)
    midway = next(state for state in states if state.evaluations > 300).checkpoint()
    assert json.loads(midway)["evaluations"] < 1500
    assert outcome(optimize(CHAIN, options, threads=2, resume=midway)) == outcome(whole)
    for other in ({"generations": 2}, {"fee_from": "seller"}):
        with pytest.raises(InputError, match="other options"):
            optimize(CHAIN, options.model_copy(update=other), resume=midway)


@pytest.mark.usefixtures("watch_every_round")
def test_a_cancel_keeps_the_best():
    options = SearchOptions(max_evaluations=10**9, min_seller_share=0.3)
    result = optimize(CHAIN, options, observe=lambda state: state.evaluations >= 200)
    assert result.stop_reason == "cancelled"
    assert result.value == value_of(CHAIN, result.mechanism) > result.baselines["raw"]
