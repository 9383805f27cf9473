"""Each kind of job, over HTTP, through a real worker and a real Redis."""

import csv
import io

import numpy as np
import pytest

from tests.harness.requests import ROOT, cases, example, small_solve
from tests.worker.test_cases import close


@pytest.mark.parametrize("case", cases("exact")[:12], ids=lambda case: case["name"])
def test_exact_case(api, case):
    result, expected = api.result("solve", case["request"]), case["expected"]
    for name, value in expected["metrics"].items():
        close(result["metrics"][name], value)
    strategies = api.get(f"/v1/equilibria/{result['equilibrium_id']}/strategies").json()
    for name, table in strategies.items():
        close(np.array(table, dtype=float), expected[name])
    assert set(strategies) == {"support", "thresholds", "prices"}


@pytest.mark.parametrize("case", cases("table1")[::2])
def test_table_1_case(api, case):
    request = {"model": case["model"], "mechanism": case["mechanism"]}
    metrics = api.result("solve", request)["metrics"]
    close([metrics["social_welfare"], metrics["transaction_volume"]], case["exact"]["lowest"])


def test_strategies_as_csv_hold_the_same_numbers(api):
    request = small_solve(number=4)
    path = f"/v1/equilibria/{api.result('solve', request)['equilibrium_id']}/strategies"
    strategies, response = api.get(path).json(), api.get(path, params={"format": "CSV"})
    header, *rows = csv.reader(io.StringIO(response.text))
    columns = [[float(cell) if cell else None for cell in each] for each in zip(*rows, strict=True)]
    assert response.headers["content-type"].startswith("text/csv")
    assert header[:2] + header[-1:] == ["valuation", "threshold_0", "price_3"]
    assert columns == [strategies["support"], *strategies["thresholds"], *strategies["prices"]]
    assert None in columns[-1]


def test_an_equilibrium_of_many_chunks_comes_back_whole(api):
    support = list(range(1, 40_001))
    model = {"type": "random_walk", "trades": 4, "support": support, "steps": {"0": 1}, "start": 1}
    result = api.result("solve", {"model": model, "mechanism": {"type": "raw"}})
    strategies = api.get(f"/v1/equilibria/{result['equilibrium_id']}/strategies").json()
    assert strategies["thresholds"] == [[(5 - i) * value for value in support] for i in range(5)]
    assert strategies["prices"] == strategies["thresholds"][1:]


def test_a_continuous_model_is_quoted_by_its_cells(api):
    result = api.result("solve", example("solve-continuous"))
    assert result["accuracy"]["guarantee"] == "measured"
    assert result["accuracy"]["epsilon"] <= 0.01
    path = f"/v1/equilibria/{result['equilibrium_id']}/quote"
    quote = api.get(path, params={"player": 0, "valuation": 20}).json()
    assert 19.5 < quote["valuation_used"] <= 20
    assert quote["max_price"] == pytest.approx(quote["valuation_used"] + quote["resale_value"])
    assert quote["max_price"] == pytest.approx(result["metrics"]["player_utility"][0], rel=0.02)
    assert api.get(path, params={"player": 0, "valuation": 10_001}).status_code == 422


def test_a_comparison_gives_changes_and_losers(api):
    mechanisms = [{"type": "raw"}, {"type": "royalty", "rate": 0.1}, {"type": "average"}]
    model = {"type": "paper", "number": 1, "trades": 5}
    raw, *others = api.result("compare", {"model": model, "mechanisms": mechanisms})["rows"]
    assert (raw["welfare_change"], raw["players_worse_off"]) == (0, [])
    assert others[1]["welfare_change"] == pytest.approx(6.949362614 / 4.392630215 - 1)
    assert others[1]["volume_change"] == pytest.approx(1.35744 / 0.65984 - 1)
    for row in others:
        alone = api.result("solve", {"model": model, "mechanism": row["mechanism"]})
        assert alone.items() <= row.items()
        pairs = zip(row["metrics"]["player_utility"], raw["metrics"]["player_utility"], strict=True)
        assert row["players_worse_off"] == [i for i, (a, b) in enumerate(pairs) if a < b - 1e-9]
    assert others[0]["players_worse_off"]


def test_a_change_against_nothing_is_null(api):
    model = {"type": "discrete", "trades": 1, "support": [-1], "transition": [[1]], "start": -1}
    [row] = api.result("compare", {"model": model, "mechanisms": [{"type": "raw"}]})["rows"]
    assert (row["welfare_change"], row["volume_change"]) == (None, None)


@pytest.mark.parametrize("name", ["solve", "solve-continuous"])
def test_a_search_reports_what_solving_its_mechanism_gives(api, name):
    model = {"model": example(name)["model"], "epsilon": 0.05}
    found = api.result("optimize", model | {"max_evaluations": 300})
    request = model | {"mechanism": found["mechanism"], "tie_break": found["tie_break"]}
    solved = api.result("solve", request)
    assert solved["equilibrium_id"] == found["equilibrium_id"]
    assert solved["metrics"]["social_welfare"] == found["value"]
    assert max(found["baselines"].values()) <= found["value"] <= found["upper_bound"]


def test_a_fitted_model_is_valid_in_a_request(api):
    headers = {"Content-Type": "text/csv", "Prefer": "wait=60"}
    sales = (ROOT / "examples" / "sales.csv").read_text().encode("utf-16")
    job = api.post("/v1/jobs/fit?trades=2&levels=6", content=sales, headers=headers).json()
    model = job["result"]["model"]
    assert (model["trades"], len(model["support"])) == (2, 6)
    solved = api.result("solve", {"model": model, "mechanism": {"type": "raw"}})
    assert solved["warnings"] == []


def test_too_few_resales_fail_the_job_with_their_number(api):
    headers = {"Content-Type": "text/csv", "Prefer": "wait=60"}
    sales = "item,price,date\na,1,2026-01-01\na,2,2026-01-02\na,3,2026-01-03\n"
    job = api.post("/v1/jobs/fit", content=sales, headers=headers).json()
    assert (job["status"], job["result"], job["error"]["status"]) == ("failed", None, 422)
    assert "found 2," in job["error"]["detail"]


def test_the_example_files_are_valid(api):
    paths = sorted((ROOT / "examples").rglob("*.json"))
    assert paths
    for path in paths:
        headers = {"Content-Type": "application/json", "Prefer": "wait=60"}
        kind = path.stem.partition("-")[0]
        route = "/v1/payouts" if kind == "payouts" else f"/v1/jobs/{kind}"
        answer = api.post(route, content=path.read_bytes(), headers=headers).json()
        assert answer["payouts"] if kind == "payouts" else answer["status"] == "succeeded", path
