"""Advice agrees with the solver, follows its own rules, and says what it cannot tell."""

import re
from functools import cache

import pytest

from examples.generate_sales import generate
from solver import Average, Generations, Raw, Royalty, Tbds, compare, solve
from solver.advice import AdviceOptions, Change, advise
from solver.advice.rules import self_dealing_gain
from solver.advice.wording import describe_rule, example_split, movement
from tests.harness.requests import ROOT
from tests.solver.fitting.resales import export, lognormal, narrow, walk

EXAMPLE = generate().encode()


@cache
def advised(data=EXAMPLE, threads=1, **options):
    return advise(data, AdviceOptions(**{"resamples": 12} | options), threads=threads)


def test_every_figure_is_the_solvers_at_the_current_fee():
    advice = advised(fee=0.05)
    rules = [each.mechanism for each in advice.candidates]
    assert [rule.type for rule in rules] == ["raw", "average", "royalty", "tbds", "generations"]
    assert {rule.fee for rule in rules} == {0.05}
    rows = compare(advice.game, rules)
    now = rows[0].equilibrium.metrics
    for candidate, row in zip(advice.candidates, rows, strict=True):
        then = row.equilibrium.metrics
        surplus = then.social_welfare + then.platform_revenue
        expected = {
            "surplus_change": surplus / (now.social_welfare + now.platform_revenue) - 1,
            "welfare_change": row.welfare_change,
            "volume_change": row.volume_change,
            "revenue_change": then.platform_revenue / now.platform_revenue - 1,
        }
        for name, value in expected.items():
            change = getattr(candidate, name)
            assert change.low <= change.value <= change.high
            assert change.value == pytest.approx(value, abs=3e-4)
        losers = [at for at, each in enumerate(candidate.player_changes) if each.value < 0]
        assert losers == row.players_worse_off


def test_the_break_even_fee_is_the_least_that_earns_as_much():
    advice = advised(fee=0.05)
    needed = solve(advice.game, advice.mechanism).metrics.platform_revenue

    def revenue(rule, fee):
        return solve(advice.game, rule.model_copy(update={"fee": fee})).metrics.platform_revenue

    assert advice.current.break_even_fee == 0.05
    for candidate in advice.candidates[1:]:
        fee = candidate.break_even_fee
        assert revenue(candidate.mechanism, fee) > needed * 0.999
        assert revenue(candidate.mechanism, fee - 0.001) < needed


@pytest.mark.parametrize("objective", ["social_welfare", "transaction_volume"])
def test_the_recommendation_is_the_eligible_rule_with_the_highest_low(objective):
    advice = advised(objective=objective)
    name = "surplus_change" if objective == "social_welfare" else "volume_change"
    eligible = [each for each in advice.candidates if each.eligible]
    assert advice.recommended is max(eligible, key=lambda each: getattr(each, name).low)
    assert getattr(advice.recommended, name).low > 0.05
    assert advice.recommended.chance_nobody_loses >= 0.8
    assert advice.recommended.mechanism.line_parts(50)[-1] >= 0.5 - 1e-9
    assert not advice.candidates[1].eligible


def test_sellers_keep_their_share_when_they_bear_the_fee():
    advice = advised(fee=0.1, fee_from="seller", min_seller_share=0.7)
    for candidate in advice.candidates[2:]:
        assert candidate.mechanism.fee_from == "seller"
        assert candidate.mechanism.line_parts(50)[-1] >= 0.7 * 0.9 - 1e-9


def test_the_verdict_gives_the_rule_its_risks_and_the_limits_of_the_evidence():
    advice = advised()
    for phrase in (
        advice.recommended.description,
        "for 100, the seller keeps",
        "90% interval",
        "accounts of its own",
        f"chance of a sale at {advice.report.backtest.claimed:.0%}",
        "probably a floor",
        "may be nil",
        "Logging refused offers",
    ):
        assert phrase in advice.verdict
    assert advice.recommended.revenue_change is None


def test_the_verdict_tells_the_platform_its_revenue():
    assert "At its fee of 5%, the platform's revenue" in advised(fee=0.05).verdict


@pytest.mark.parametrize("fee", [0, 0.1])
def test_a_narrow_market_is_told_to_change_nothing(fee):
    advice = advised(export(narrow, narrow), fee=fee)
    everything = [*advice.candidates, *advice.curves.royalty, *advice.curves.tbds]
    assert max(each.surplus_change.high for each in everything) < 0.01
    assert advice.recommended is advice.current
    assert advice.verdict.startswith("Change nothing.")


def test_no_fee_leaves_no_revenue_to_raise():
    advice = advised(objective="platform_revenue")
    assert advice.recommended is advice.current
    assert "With no fee" in advice.verdict


def test_a_thin_file_gets_no_confident_number():
    advice = advised(export(lognormal, walk(0.5), items=25))
    assert not advice.enough_evidence
    assert advice.recommended is advice.current
    assert "too thin" in advice.verdict
    assert "%" not in advice.verdict


def test_a_rule_in_force_is_the_baseline_and_dropping_it_is_on_the_curve():
    advice = advised(mechanism="tbds:0.4")
    by_rate = {point.rate: point.surplus_change for point in advice.curves.tbds}
    assert (by_rate[0.4].low, by_rate[0.4].high) == (0, 0)
    assert by_rate[0].high < 0
    assert [each.mechanism for each in advice.candidates].count(Tbds(alpha=0.4)) == 1


def test_the_seed_decides_the_advice_and_threads_do_not():
    assert advised(threads=3).candidates == advised().candidates
    assert advised(seed=1).candidates[1] != advised().candidates[1]


def test_more_sales_give_a_narrower_interval():
    def width(items):
        change = advised(generate(items).encode(), resamples=30).candidates[1].surplus_change
        return change.high - change.low

    assert width(3000) < 0.75 * width(150)


@pytest.mark.parametrize(
    ("rule", "gain"),
    [
        (Raw(), 0),
        (Royalty(rate=0.2), 0),
        (Average(fee=0.1), 0.5),
        (Tbds(alpha=0.4, fee=0.1, fee_from="seller"), 0.4),
        (Generations(rates=[0.2, 0.1], creator=0.05), 0.2),
    ],
)
def test_what_self_dealing_pays(rule, gain):
    assert self_dealing_gain(rule) == gain


def test_the_example_split_is_of_the_whole_price():
    assert example_split(Royalty(rate=0.7, fee=0.9)).endswith(
        "the seller keeps 3, the maker gets 7 and the platform gets 90."
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (Change(0.15, 0.11, 0.19), "rises by 15% (11% to 19%)"),
        (Change(-0.16, -0.18, -0.034), "falls by 16% (3.4% to 18%)"),
        (Change(0.017, -0.008, 0.056), "changes by +1.7% (-0.8% to +5.6%)"),
        (Change(0, 0, 0), "stays as it is"),
    ],
)
def test_a_change_in_words(change, words):
    assert movement(change) == words


def test_the_readme_quotes_the_verdict():
    readme = (ROOT / "README.md").read_text()
    quoted = " ".join(re.findall(r"^> (.+)", readme, re.MULTILINE)).split(" … ")
    verdict = advised(fee=0.05, resamples=100, threads=2).verdict
    assert len(quoted) > 1
    assert [passage for passage in quoted if passage not in verdict] == []


@pytest.mark.parametrize("example", [generate(850), generate(seed=3)], ids=["fewer", "other"])
def test_the_readmes_headline_survives_a_change_of_the_example(example):
    assert 0.11 < advised(example.encode(), fee=0.05).recommended.surplus_change.value < 0.19


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (Raw(), "Each seller keeps its whole price."),
        (Generations(rates=[0], fee=0.05), "Each seller keeps its whole price, less the fee."),
        (
            Generations(rates=[0, 0.1]),
            "Of every resale, the seller pays 10% to the holder 2 sales back.",
        ),
    ],
)
def test_a_rule_is_described_truly(rule, words):
    assert describe_rule(rule) == words
