"""From a file to quotes, over HTTP."""

import pytest

from tests.harness.requests import ROOT

SALES = (ROOT / "examples" / "sales.csv").read_bytes()


def run(api, kind, body=SALES, **options):
    headers = {"Prefer": "wait=60"}
    job = api.post(f"/v1/jobs/{kind}", content=body, params=options, headers=headers)
    job = api.ended(job.raise_for_status().json()["id"])
    assert job["status"] == "succeeded", job
    return job["result"]


def test_a_calibration_is_a_solve_request(api):
    found = run(api, "calibrate", mechanism="royalty:0.1", fee="0.05", trend="on")
    assert found["mechanism"] == {"type": "royalty", "rate": 0.1, "fee": 0.05}
    assert found["model"]["trades"] == "open"
    assert repr(found["model"]["buyers"][0]) == "1"
    solved = api.result("solve", {name: found[name] for name in ("model", "mechanism")})
    level = found["model"]["price_levels"][20]
    point = found["model"]["price_index"][3]
    query = {"player": 2, "paid": level * point["level"], "paid_on": point["date"]}
    quote = api.get(f"/v1/equilibria/{solved['equilibrium_id']}/quote", params=query).json()
    assert quote["max_price"] == pytest.approx(level, rel=1e-4)


def test_each_candidate_has_the_equilibrium_that_a_solve_gives(api):
    advice = run(api, "advise", resamples="5", fee="0.05")
    assert advice["recommended"] in advice["candidates"]
    assert "price_index" not in advice["model"]
    for candidate in advice["candidates"]:
        stored = api.get(f"/v1/equilibria/{candidate['equilibrium_id']}").json()
        assert stored["mechanism"] == candidate["mechanism"]
        request = {"model": advice["model"], "mechanism": candidate["mechanism"]}
        assert api.result("solve", request)["equilibrium_id"] == candidate["equilibrium_id"]


def test_advice_reports_progress_and_can_be_cancelled(api):
    job = api.post("/v1/jobs/advise", content=SALES, params={"resamples": 1000}).json()
    api.job_when(job["id"], lambda job: (job["progress"] or {}).get("message") == "Resampling")
    api.post(f"/v1/jobs/{job['id']}/cancel")
    assert api.ended(job["id"])["status"] == "cancelled"


@pytest.mark.parametrize(
    ("option", "value"), [("mechanism", "royalty:5"), ("fee", "1"), ("trend", "up"), ("seed", "-1")]
)
def test_a_bad_option_is_refused_at_once(api, option, value):
    response = api.post("/v1/jobs/advise", content=SALES, params={option: value})
    assert response.status_code == 422
    assert option in response.json()["detail"]
