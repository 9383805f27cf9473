"""The passes over a forest, against a sum over every assignment of hidden thresholds."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solver.fitting.history import History
from solver.fitting.offers import forest
from solver.fitting.offers.family import HiddenMarket, Tables
from solver.fitting.offers.grid import ThresholdGrid
from solver.fitting.offers.likelihood import acceptance_chances, derivatives, log_likelihoods
from solver.fitting.offers.log import OfferLog
from solver.fitting.offers.parameters import Prior

CELLS = 3
BINS = 9
GRID = ThresholdGrid(0.0, 1.0, np.arange(CELLS + 1.0), (0.0, 3.0), 1.0)
# Item, bin of the ask, accepted, the seller's purchase, and whether the seller is the maker.
OFFERS = [
    (0, 2, True, -1, True),
    (0, 7, False, -1, True),
    (0, 4, True, 0, False),
    (0, 4, False, 0, False),
    (0, 1, True, 2, False),
    (1, 5, True, -1, False),
    (1, 8, False, 5, False),
]
REPEATED = 3


def as_log(offers):
    items, bins, accepted, purchases, made = map(np.array, zip(*offers, strict=True))
    clock = np.arange(items.size, dtype=float)
    prices = GRID.bins[bins]
    history = History(items, prices, clock, purchases, made, clock + np.inf, clock[-1], False)
    return OfferLog.of(history, accepted)


@pytest.fixture
def tables():
    random = np.random.default_rng(1)
    accepts = random.random((BINS, CELLS))
    return Tables(
        starts=random.dirichlet(np.ones(CELLS), 2),
        transition=random.dirichlet(np.ones(CELLS), CELLS),
        asks=np.vstack([random.random((2 * BINS, CELLS)), np.ones(CELLS)]),
        answers=np.vstack([1 - accepts, accepts]),
    )


def enumerate_chance(offers, tables):
    """Of some offers of one item, given by their indices in OFFERS."""
    total = 0.0
    for top, *buyers in product(range(CELLS), repeat=len(offers) + 1):
        cells = {-1: top} | dict(zip(offers, buyers, strict=True))
        chance = tables.starts[int(OFFERS[min(offers)][4]), top]
        for index, (_, ask, accepted, purchase, made) in offers.items():
            if index != REPEATED:
                chance *= tables.asks[ask + BINS * made, cells[purchase]]
            chance *= tables.transition[cells[purchase], cells[index]]
            chance *= tables.answers[ask + BINS * accepted, cells[index]]
        total += chance
    return total


def pick(*indices):
    return {index: OFFERS[index] for index in indices}


@pytest.mark.parametrize("batch", [2, 100])
def test_likelihood_is_the_sum_over_hidden_thresholds(tables, batch, monkeypatch):
    monkeypatch.setattr(forest, "_OFFERS_PER_BATCH", batch)
    found = log_likelihoods(forest.as_forests(as_log(OFFERS), GRID), tables)
    expected = [enumerate_chance(pick(0, 1, 2, 3, 4), tables), enumerate_chance(pick(5, 6), tables)]
    assert sorted(found) == pytest.approx(sorted(np.log(expected)))


@pytest.mark.parametrize("name", ["starts", "transition", "asks", "answers"])
def test_derivatives_agree_with_differences(tables, name):
    forests = forest.as_forests(as_log(OFFERS), GRID)
    total, slopes = derivatives(forests, tables)
    change = 1e-7 * np.random.default_rng(2).random(getattr(tables, name).shape)
    moved = replace(tables, **{name: getattr(tables, name) + change})
    rise = log_likelihoods(forests, moved).sum() - total
    assert np.vdot(getattr(slopes, name), change) == pytest.approx(rise, rel=1e-4)


def test_an_offers_chance_uses_its_line_and_not_its_own_answer(tables):
    chances = acceptance_chances(forest.as_forests(as_log(OFFERS), GRID), tables)
    yes = enumerate_chance(pick(0, 2, 4), tables)
    no = enumerate_chance(pick(0, 2) | {4: (0, 1, False, 2, False)}, tables)
    assert chances[4] == pytest.approx(yes / (yes + no))
    assert chances[REPEATED] == pytest.approx(chances[REPEATED - 1])


def test_neither_a_long_line_nor_many_copies_underflow(tables):
    line = [(0, index % BINS, True, index - 1, index == 0) for index in range(3000)]
    copies = [(1, index % BINS, index % 2 == 0, -1, True) for index in range(3000)]
    forests = forest.as_forests(as_log(line + copies), GRID)
    assert max(len(each.layers) for each in forests) < 100
    total, slopes = derivatives(forests, tables)
    assert np.isfinite(total)
    # Each offer makes one step, so the expected numbers of steps add up to the offers.
    assert np.vdot(slopes.transition, tables.transition) == pytest.approx(6000)


def test_tables_are_probabilities_as_far_as_the_parameters_may_go():
    grid = ThresholdGrid(0.0, 1.0, np.linspace(-4, 5, 41), (-3.0, 3.0), 1.0)
    prior = Prior.on(grid)
    random = np.random.default_rng(3)
    for _ in range(200):
        vector = prior.clip(prior.means + prior.reach * random.normal(size=prior.means.size))
        tables = HiddenMarket(vector, grid).tables()
        assert tables.transition.sum(axis=1) == pytest.approx(1)
        assert tables.starts.sum(axis=1) == pytest.approx(1)
        assert np.all(np.isfinite(tables.asks) & (tables.asks > 0))
        assert np.all((tables.answers > 0) & (tables.answers < 1))
