"""What is settled, or refused, before any solving."""

import re

import pytest
from scipy import stats

from solver import InputError, LimitError, ResaleTree
from solver.continuous import Beta, ContinuousGame, Lognormal, Normal, Uniform
from solver.continuous.plan import affordable_cells, plan_grid

ORDINARY = ContinuousGame.chain(0, 1, Normal(intercept=0.1, slope=0.8, sd=0.15), trades=5, start=0)


def chain(low=0, high=1, kernel=None, **fields):
    return ContinuousGame.chain(
        low, high, kernel or Uniform(), **{"trades": 2, "start": 1} | fields
    )


@pytest.mark.parametrize(
    ("game", "cells"),
    [
        (ORDINARY, 71_512),
        (chain(), 401),
        (chain(low=-1), 1601),
        (chain(low=-3, high=-1, start=-2), 401),
        (ContinuousGame.on_tree(ResaleTree.of([0, 0, 0, 1]), 0, 1, Normal(sd=1), start=0), 1201),
    ],
)
def test_the_proven_grid_is_the_papers(game, cells):
    assert plan_grid(game, unit=1, guarantee="proven").cells == cells


def test_a_proven_grid_past_the_limit_names_the_smallest_epsilon_that_fits():
    options = {"unit": 1, "guarantee": "proven", "max_cells": 20_000}
    with pytest.raises(LimitError, match=r"71,512 cells.*20,000.*'measured'") as refusal:
        plan_grid(ORDINARY, **options)
    assert refusal.value.location == ("epsilon",)
    smallest = float(re.search(r"fits is ([\d.]+)\.", refusal.value.detail)[1])
    assert plan_grid(ORDINARY, epsilon=smallest, **options).cells <= 20_000
    with pytest.raises(LimitError):
        plan_grid(ORDINARY, epsilon=0.99 * smallest, **options)


@pytest.mark.parametrize("sd", [1e-4, 1e-300])
def test_a_kernel_too_sharp_to_prove_is_told_so(sd):
    with pytest.raises(LimitError, match=r"No epsilon fits.*'measured'"):
        plan_grid(chain(kernel=Normal(sd=sd)), guarantee="proven")


def test_auto_proves_where_that_is_quick():
    assert plan_grid(chain()).guarantee == "proven"
    assert plan_grid(chain(), max_cells=100).guarantee == "measured"
    assert plan_grid(ORDINARY).guarantee == "measured"


@pytest.mark.parametrize(
    ("game", "median"),
    [
        (chain(), 0.5),
        (chain(low=-4, high=4), 2),
        (chain(low=-3, high=-1, start=-1), 2),
        (chain(high=10, kernel=Beta(a=2, b=5)), 10 * stats.beta(2, 5).median()),
        (chain(1, 10_000, Lognormal(sd=0.5), start=20), 20),
    ],
)
def test_the_default_unit_is_the_median_size_of_the_first_buyers_valuation(game, median):
    assert plan_grid(game).unit == pytest.approx(median, rel=1e-8)


def test_independent_valuations_afford_more_cells_for_the_same_work():
    assert affordable_cells(ORDINARY, 4e9) == pytest.approx(
        2 * affordable_cells(ORDINARY, 1e9), 0.01
    )
    assert affordable_cells(chain(trades=5), 1e9) > 10 * affordable_cells(ORDINARY, 1e9)
    assert affordable_cells(ORDINARY, 0) == 1


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("epsilon", 0),
        ("epsilon", float("nan")),
        ("epsilon", "0.1"),
        ("unit", -1),
        ("unit", 10**400),
        ("guarantee", "exact"),
        ("max_cells", 0),
        ("max_cells", 2.5),
    ],
    ids=lambda value: str(value)[:9],
)
def test_a_bad_option_is_named(field, value):
    with pytest.raises(InputError) as refusal:
        plan_grid(ORDINARY, **{field: value})
    assert refusal.value.location == (field,)


@pytest.mark.parametrize(
    ("fields", "location", "message"),
    [
        ({"high": 0}, ("high",), "above 'low'"),
        ({"low": float("-inf")}, ("low",), "finite"),
        ({"high": 1e305}, ("high",), "overflow"),
        ({"low": 1, "high": 1 + 1e-12}, ("high",), "too narrow"),
        ({"start": 2}, ("start",), "outside the range, 0 to 1"),
        ({"kernel": Lognormal(sd=1)}, ("low",), "above 0"),
        ({"kernel": "normal"}, ("kernel",), "Expected a kernel"),
        ({"kernels": [Uniform()] * 2}, ("kernel",), "either"),
    ],
)
def test_a_bad_game_is_refused_at_its_field(fields, location, message):
    with pytest.raises(InputError, match=message) as refusal:
        chain(**fields)
    assert refusal.value.location == location


def test_a_fingerprint_follows_the_content():
    spelled_out = ContinuousGame.on_tree(
        ResaleTree.of([0, 1]), -0.0, 1.0, kernels=[Normal(intercept=-0.0, sd=1)] * 2, start=1.0
    )
    others = [chain(), chain(start=0.5), chain(buyers=2), chain(high=2), chain(kernel=Normal(sd=2))]
    assert spelled_out.fingerprint() == chain(kernel=Normal(sd=1)).fingerprint()
    assert len({game.fingerprint() for game in (spelled_out, *others)}) == 6
