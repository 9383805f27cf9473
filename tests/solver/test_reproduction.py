import json
from pathlib import Path
from statistics import fmean

import pytest

from solver.search.reproduction import (
    PRINTED,
    PRINTED_GAINS,
    Experiment,
    mean_gains,
    run_experiments,
)

CASES = json.loads((Path(__file__).parents[1] / "cases/table1.json").read_text())["cases"]
NAMES = {"raw": "RAW", "average": "AVE"}
MATCHING = ("1", "2", "3*", "4")


def totals(metrics):
    return metrics.social_welfare, metrics.transaction_volume


@pytest.fixture(scope="module")
def outcomes():
    return run_experiments(
        [Experiment(model, each) for model in MATCHING for each in ("RAW", "AVE", "OPT")]
    )


@pytest.mark.parametrize("case", CASES)
def test_the_table_holds_the_exact_and_the_printed_values(case):
    column, mechanism = str(case["column"]), NAMES[case["mechanism"]["type"]]
    model = column if case["model"]["type"] == "paper" else "3*"
    for rule, exact in case["exact"].items():
        (metrics,) = run_experiments([Experiment(model, mechanism, tie_break=rule)]).values()
        assert totals(metrics) == pytest.approx(exact, abs=1e-9)
    assert list(PRINTED[column, mechanism]) == case["printed"]
    assert list(PRINTED[column, "OPT"]) == case["printed_opt"]


@pytest.mark.parametrize("model", MATCHING)
def test_the_papers_search_finds_what_it_printed(outcomes, model):
    found = totals(outcomes[Experiment(model, "OPT")])
    assert found == pytest.approx([*PRINTED[model[0], "OPT"]], rel=0.005)


@pytest.mark.parametrize("mechanism", PRINTED_GAINS)
def test_the_headline_gains_are_means_of_the_four_models_gains(outcomes, mechanism):
    of_printed = [
        fmean(PRINTED[model, mechanism][at] / PRINTED[model, "RAW"][at] - 1 for model in "1234")
        for at in (0, 1)
    ]
    assert of_printed == pytest.approx([*PRINTED_GAINS[mechanism]], abs=0.006)
    exact = mean_gains(outcomes, mechanism, "3*", "lowest")
    assert [*exact] == pytest.approx([*PRINTED_GAINS[mechanism]], abs=0.05)
