from functools import partial

import numpy as np
import pytest

from solver import Raw, ResaleTree, Tbds
from solver.continuous import ContinuousGame, Normal, Uniform, solve_continuous
from solver.search import SearchOptions, optimize_continuous
from solver.search.continuous import _solve_under
from tests.solver.search.games import outcome, seller_shares

GAME = ContinuousGame.chain(-1, 1, Normal(slope=0.8, sd=0.3), trades=3, start=0)
ACCURACY = {"epsilon": 0.01, "unit": 0.2, "guarantee": "measured", "max_cells": 400}


def search(game=GAME, observe=None, resume=None, threads=None, **options):
    options = SearchOptions(**{"max_evaluations": 600} | options)
    return optimize_continuous(
        game, options, observe=observe, resume=resume, threads=threads, **ACCURACY
    )


def metrics_of(mechanism, game=GAME):
    return solve_continuous(game, mechanism, **ACCURACY).metrics


def test_the_winner_is_solved_again_at_the_requested_accuracy():
    result = search(tie_break="lowest", min_seller_share=0.2)
    assert result.equilibrium.metrics == metrics_of(result.mechanism)
    assert result.value == result.equilibrium.metrics.social_welfare == result.history[-1].value
    assert result.baselines["raw"] == metrics_of(Raw()).social_welfare
    assert seller_shares(result.mechanism, GAME.tree).min() >= 0.2 - 1e-12
    assert result.value >= max(metrics_of(Tbds(alpha=a)).social_welfare for a in (0.5, 0.7, 0.8))


def test_protection_holds_on_the_true_game_and_still_gains():
    floors = np.array(metrics_of(Raw()).player_utility) - ACCURACY["epsilon"] * ACCURACY["unit"]
    free, protected = search(), search(protect_players=True)
    assert (free.equilibrium.metrics.player_utility < floors).any()
    assert (metrics_of(protected.mechanism).player_utility >= floors).all()
    assert protected.value > 1.03 * max(protected.baselines.values())


def test_the_closed_form_of_two_uniform_trades_is_approached():
    """Player 1's threshold is v + kept/4, and player 0 also expects (1 - kept)/4 from a sale.

    So half of the second buyers and 5/8 of the first buy, whatever player 1 keeps.
    """
    game = ContinuousGame.chain(0, 1, Uniform(), trades=2, start=0)
    result = search(game, objective="transaction_volume", min_seller_share=0.1)
    assert result.value == pytest.approx(5 / 8 * (1 + 1 / 2), abs=0.01)


def test_a_finalist_that_counts_on_kindness_is_solved_under_both_rules():
    solve = partial(solve_continuous, GAME, **ACCURACY)
    solved = _solve_under(("lowest", "highest"), solve, Tbds(alpha=1))
    assert solved["highest"].metrics == solve(Tbds(alpha=1), tie_break="highest").metrics
    assert solved["highest"].metrics != solved["lowest"].metrics


def test_a_tree_with_a_rate():
    game = ContinuousGame.on_tree(ResaleTree.of([0, 1, 1], 2), 0, 1, Normal(sd=0.2), start=0.3)
    result = search(game, family="royalty", max_evaluations=100)
    assert result.mechanism.type == "royalty"
    assert result.value == pytest.approx(metrics_of(result.mechanism, game).social_welfare)
    assert result.value > result.baselines["raw"]


@pytest.mark.usefixtures("watch_every_round")
def test_threads_and_a_resume_change_nothing():
    states = []
    whole = search(observe=states.append, threads=1, max_evaluations=300)
    midway = next(state for state in states if state.evaluations > 100)
    resumed = search(resume=midway.checkpoint(), threads=2, max_evaluations=300)
    assert outcome(resumed) == outcome(whole)


@pytest.mark.usefixtures("watch_every_round")
@pytest.mark.parametrize(
    ("looks_after_the_last_evaluation", "protect_players"), [(0, True), (20, False)]
)
def test_a_cancel_keeps_the_best(looks_after_the_last_evaluation, protect_players):
    counts = []

    def observe(state):
        counts.append(state.evaluations)
        return counts.count(600) > looks_after_the_last_evaluation

    result = search(observe=observe, protect_players=protect_players)
    assert result.stop_reason == "cancelled"
    assert result.value == result.equilibrium.metrics.social_welfare
    assert result.value > 1.03 * max(result.baselines.values())
