"""Seeds, cancelling, time limits and checkpoints."""

import json
from pathlib import Path

import pytest

from solver import InputError, ResaleTree, paper_game
from solver.search import SearchOptions, optimize
from tests.solver.search.games import outcome, paper_chain, random_game, value_of

pytestmark = pytest.mark.usefixtures("watch_every_round")

GAME = random_game(2, ResaleTree.chain(5), size=8)
OPTIONS = [
    SearchOptions(max_evaluations=12_000, seed=5, protect_players=True),
    SearchOptions(max_evaluations=3000, seed=5, family="tbds", objective="platform_revenue"),
    SearchOptions(max_evaluations=700, seed=5, method="paper"),
]
FIRST_RELEASE = json.loads((Path(__file__).parents[2] / "formats/checkpoints-1.json").read_text())
each_search = pytest.mark.parametrize("options", OPTIONS, ids=["matrix", "rate", "paper"])


def run_with_checkpoints(options):
    checkpoints = {}

    def keep(state):
        checkpoints[state.evaluations] = state.checkpoint()
        return False

    return optimize(GAME, options, threads=1, observe=keep), list(checkpoints.values())


@each_search
def test_a_seed_gives_one_result_on_any_number_of_threads(options):
    one, two, five = (outcome(optimize(GAME, options, threads=count)) for count in (1, 2, 5))
    assert one == two == five


@pytest.mark.parametrize("options", OPTIONS[::2], ids=["matrix", "paper"])
def test_another_seed_takes_another_path(options):
    reseeded = options.model_copy(update={"seed": 6})
    assert outcome(optimize(GAME, options)) != outcome(optimize(GAME, reseeded))


@each_search
def test_a_resumed_search_ends_as_the_unbroken_one(options):
    whole, checkpoints = run_with_checkpoints(options)
    assert len(checkpoints) > 5
    for checkpoint in (*checkpoints[:3], *checkpoints[3::4], checkpoints[-1]):
        assert outcome(optimize(GAME, options, threads=2, resume=checkpoint)) == outcome(whole)


@pytest.mark.usefixtures("as_if_large")
def test_so_does_that_of_a_large_game():
    options = SearchOptions(max_evaluations=100)
    whole, checkpoints = run_with_checkpoints(options)
    for checkpoint in checkpoints[40::45]:
        assert outcome(optimize(GAME, options, threads=2, resume=checkpoint)) == outcome(whole)


def test_a_resumed_search_does_not_start_again():
    _, checkpoints = run_with_checkpoints(OPTIONS[0])
    counts = []
    optimize(
        GAME, OPTIONS[0], resume=checkpoints[-3], observe=lambda s: counts.append(s.evaluations)
    )
    assert min(counts) == json.loads(checkpoints[-3])["evaluations"] > 0


@each_search
def test_a_checkpoint_with_another_releases_memory_keeps_its_best_and_its_count(options):
    saved = json.loads(run_with_checkpoints(options)[1][-3]) | {"memory": {}}
    result = optimize(GAME, options, resume=json.dumps(saved).encode())
    assert result.evaluations == options.max_evaluations
    assert result.value >= saved["history"][-1][1] - 1e-12


@pytest.mark.parametrize("saved", FIRST_RELEASE, ids=lambda saved: str(saved["options"]))
def test_a_checkpoint_of_the_first_release_ends_as_its_search_did(saved):
    game = paper_game(4, ResaleTree.chain(3, [1, 2, 1]))
    counts = []
    result = optimize(
        game,
        SearchOptions(**saved["options"]),
        resume=json.dumps(saved["checkpoint"]).encode(),
        observe=lambda state: counts.append(state.evaluations),
    )
    assert min(counts) == saved["checkpoint"]["evaluations"] < result.evaluations
    assert result.value == pytest.approx(saved["value"], rel=1e-6)


def test_a_checkpoint_that_does_not_fit_is_refused():
    options = OPTIONS[2]
    checkpoint = run_with_checkpoints(options)[1][-1]
    later = json.dumps(json.loads(checkpoint) | {"format": 2}).encode()
    for game, given, resume, cause in [
        (GAME, OPTIONS[0], checkpoint, "other options"),
        (paper_chain(1), options, checkpoint, "another game"),
        (GAME, options, checkpoint[:-20], "not a whole checkpoint"),
        (GAME, options, later, "only checkpoints of format 1"),
    ]:
        with pytest.raises(InputError, match=cause):
            optimize(game, given, resume=resume)


def test_progress_only_rises():
    states = []
    result = optimize(GAME, OPTIONS[0], observe=states.append)
    fractions = [state.fraction for state in states]
    values = [state.best_value for state in states if state.best_value is not None]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert values == sorted(values)
    assert result.baselines["raw"] < values[-1] <= result.value + 1e-12


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_a_cancel_stops_at_once_and_keeps_the_best(method):
    seen = []

    def observe(state):
        seen.append(state)
        return state.evaluations >= 1000

    result = optimize(GAME, SearchOptions(method=method, max_evaluations=10**9), observe=observe)
    assert (result.stop_reason, result.evaluations) == ("cancelled", seen[-1].evaluations)
    assert result.value == value_of(GAME, result.mechanism) >= seen[-1].best_value - 1e-12
    assert result.value > max(result.baselines.values())


def test_a_cancel_before_the_first_evaluation_gives_the_better_baseline():
    result = optimize(paper_chain(1), observe=lambda state: True)
    assert (result.stop_reason, result.evaluations) == ("cancelled", 0)
    assert result.value == pytest.approx(result.baselines["average"])


def test_the_time_limit_ends_a_search_and_counts_earlier_attempts():
    options = SearchOptions(max_evaluations=10**9, time_limit_seconds=0.1)
    result, checkpoints = run_with_checkpoints(options)
    assert result.stop_reason == "time_limit"
    assert optimize(GAME, options, resume=checkpoints[-1]).evaluations == result.evaluations
