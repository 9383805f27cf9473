"""Known answers, from the request as a user writes it to the record as it is stored."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from tests.harness.requests import cases, example
from worker.kinds import KINDS
from worker.kinds.base import Context, Submission
from worker.settings import Limits


class Keeper(Context):
    def keep(self, record):
        self.record = record


def solved(request):
    keeper = Keeper()
    KINDS["solve"](Submission(json.dumps(request).encode()), Limits()).run(keeper)
    return keeper.record


def close(actual, expected):
    np.testing.assert_allclose(actual, np.array(expected, dtype=float), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("case", cases("exact"), ids=lambda case: case["name"])
def test_exact_case(case):
    equilibrium, expected = solved(case["request"]).equilibrium, case["expected"]
    for name, value in asdict(equilibrium.metrics).items():
        close(value, expected["metrics"][name])
    for name in ("support", "thresholds", "prices"):
        close(getattr(equilibrium, name), expected[name])


@pytest.mark.parametrize("tie_break", ["lowest", "highest"])
@pytest.mark.parametrize("case", cases("table1"))
def test_table_1_case(case, tie_break):
    request = {"model": case["model"], "mechanism": case["mechanism"], "tie_break": tie_break}
    metrics = solved(request).equilibrium.metrics
    close([metrics.social_welfare, metrics.transaction_volume], case["exact"][tie_break])


WALK = {"type": "random_walk", "support": [1, 2], "steps": {"0": 0.5, "1": 0.5}}
ROWS = {"type": "discrete", "support": [1, 2], "transition": [[0.5, 0.5], [0, 1]]}
CELLS = {"from": [1, 0, 0], "to": [1, 0, 1], "probability": [1, 0.5, 0.5]}


def identify(model, mechanism=None, **options):
    model = {"start": 1} | ({} if "parents" in model else {"trades": 2}) | model
    request = {"model": model, "mechanism": mechanism or {"type": "average"}, **options}
    return solved(request).details.equilibrium_id


def test_a_game_has_one_id_however_it_is_written():
    assert {
        identify(WALK),
        identify(ROWS | {"transition": CELLS}),
        identify(ROWS | {"parents": [0, 1], "buyers": [1, 1], "start": [1, 0]}),
        identify(ROWS | {"type": "Discrete"}, {"type": "AVE", "fee": -0.0}, tie_break="Lowest"),
    } == {identify(ROWS)}


def test_any_change_to_the_game_changes_the_id():
    ids = [
        identify(ROWS),
        identify(ROWS | {"start": 2}),
        identify(ROWS | {"buyers": 2}),
        identify(ROWS | {"parents": [0, 0]}),
        identify(ROWS | {"support": [1, 3]}),
        identify(ROWS | {"transition": [[0.5, 0.5], [1, 0]]}),
        identify(ROWS, {"type": "raw"}),
        identify(ROWS, {"type": "average", "fee": 0.1}),
        identify(ROWS, tie_break="highest"),
    ]
    assert len(set(ids)) == len(ids)


def test_probabilities_typed_to_three_decimals_are_rescaled_with_a_warning():
    model = {"type": "discrete", "trades": 1, "support": [4, 5, 6], "start": 4}
    model["transition"] = [[0.333] * 3] * 3
    details = solved({"model": model, "mechanism": {"type": "raw"}}).details
    assert details.metrics.social_welfare == pytest.approx(9)
    assert "0.999" in details.warnings[0]


def test_a_comparison_shares_the_work_limit_and_a_grid_cut_short_has_its_own_id():
    def rows(epsilon, count, max_work=1e8):
        request = {"model": example("solve-continuous")["model"], "epsilon": epsilon}
        request["mechanisms"] = [{"type": "average"}] * count
        work = KINDS["compare"](Submission(json.dumps(request).encode()), Limits(max_work=max_work))
        return work.run(Context()).rows[0]

    alone, shared = rows(1e-4, 1), rows(1e-4, 4)
    assert shared.accuracy.grid_points < 0.6 * alone.accuracy.grid_points
    assert shared.equilibrium_id != alone.equilibrium_id
    # Both meet this epsilon, but on different grids.
    alone, shared = rows(0.9, 1), rows(0.9, 4)
    assert shared.accuracy.grid_points < alone.accuracy.grid_points
    assert shared.equilibrium_id != alone.equilibrium_id
    assert rows(0.9, 1, max_work=1e10).equilibrium_id == rows(0.9, 4, max_work=1e10).equilibrium_id


def test_a_comparison_lists_a_run_of_players_briefly():
    model = {"type": "discrete", "trades": "open", "buyers": 0.9, "start": 100}
    model |= {"support": [100, 300], "transition": [[0.5, 0.5], [0.2, 0.8]]}
    request = {"model": model, "mechanisms": [{"type": "raw"}, {"type": "raw", "fee": 0.9}]}
    work = KINDS["compare"](Submission(json.dumps(request).encode()), Limits())
    _, table, *_ = work.describe(work.run(Context()), None)
    assert [row[-1] for row in table.rows] == ["nobody", "0-65"]
