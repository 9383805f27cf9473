"""Past a limit comes a refusal that names it. What is kept goes when its time is up."""

import json

import pytest

from tests.harness.processes import eventually
from tests.harness.requests import slow_solve, small_solve, timed_search

JSON = {"Content-Type": "application/json"}


def walk(states, trades=2, steps=1):
    moves = dict.fromkeys(map(str, range(steps)), 1 / steps)
    model = {"type": "random_walk", "trades": trades, "support": [*range(states)], "start": 0}
    return {"model": model | {"steps": moves}, "mechanism": {"type": "raw"}}


@pytest.mark.parametrize(
    ("kind", "make", "limit"),
    [
        ("solve", lambda: small_solve(trades=257), "max_trades"),
        ("solve", lambda: small_solve(trades=10**30), "max_trades"),
        ("solve", lambda: small_solve(trades=None, parents=[0] * 257), "max_trades"),
        ("solve", lambda: walk(100_001), "max_support"),
        ("solve", lambda: walk(20_000, steps=20_000), "max_memory_bytes"),
        ("solve", lambda: json.loads("[" * 17 + "]" * 17), "max_nesting"),
        ("solve", lambda: dict.fromkeys(range(2**18 + 1), 0), "max_body_bytes / 128"),
        (
            "compare",
            lambda: {"model": walk(12_000, 256)["model"], "mechanisms": [{"type": "raw"}] * 100},
            "max_memory_bytes",
        ),
        ("optimize", lambda: timed_search(3601), "max_search_seconds"),
        (
            "compare",
            lambda: {"model": walk(2)["model"], "mechanisms": [{"type": "raw"}] * 1001},
            "max_batch",
        ),
        (
            "compare",
            lambda: {"model": walk(25_000, 256)["model"], "mechanisms": [{"type": "raw"}] * 1000},
            "max_work",
        ),
    ],
)
def test_a_request_past_a_default_limit(api, kind, make, limit):
    problem = api.post(f"/v1/jobs/{kind}", json=make()).json()
    assert (problem["status"], problem["type"]) == (422, "urn:upshare:problem:limit-exceeded")
    assert f"({limit})" in problem["detail"]


def test_a_proven_grid_past_the_limit_names_what_would_fit(api):
    problem = api.post("/v1/jobs/solve", json=slow_solve() | {"epsilon": 1e-4}).json()
    assert problem["errors"][0]["pointer"] == "/epsilon"
    assert "measured" in problem["detail"]


def test_a_batch_of_quotes_has_a_limit(api):
    items = [{"player": 0, "valuation": 1}] * 1001
    assert "(max_batch)" in api.post("/v1/equilibria/a/quotes", json={"items": items}).text


def test_a_body_has_a_limit_whether_or_not_it_is_chunked(service):
    api = service.api(max_body_bytes=1000)
    body = json.dumps(small_solve()).encode().ljust(1000)
    assert api.post("/v1/jobs/solve", content=body, headers=JSON).status_code == 202
    for content in (body + b" ", iter([body, b" "])):
        response = api.post("/v1/jobs/solve", content=content, headers=JSON)
        assert response.status_code == 413
        assert "1,000 bytes (max_body_bytes)" in response.text


def test_a_full_queue_refuses_new_jobs_but_not_repeats_or_the_other_queue(deploy):
    api = deploy(max_queue_length=1).api()

    def post(key):
        return api.post("/v1/jobs/solve", json=small_solve(), headers={"Idempotency-Key": key})

    first, second, again = post("first"), post("second"), post("first")
    assert (first.status_code, second.status_code, again.status_code) == (202, 429, 202)
    assert "max_queue_length" in second.text
    assert second.headers["retry-after"]
    assert api.submit("optimize", timed_search(1))


def test_an_equilibrium_outlasts_its_job_and_one_that_has_had_an_alias_stays(deploy):
    deployment = deploy(job_ttl_seconds=2000, equilibrium_ttl_seconds=1000)
    api = deployment.api()
    redis = deployment.redis.client
    deployment.worker()
    job = api.ended(api.submit("solve", small_solve()))
    equilibrium_id = job["result"]["equilibrium_id"]
    key = f"upshare:equilibrium:{equilibrium_id}"
    assert 0 < redis.pexpiretime(f"upshare:job:{job['id']}") <= redis.pexpiretime(key)
    api.put("/v1/aliases/once", json={"equilibrium_id": equilibrium_id})
    api.delete("/v1/aliases/once")
    api.result("solve", small_solve())
    assert redis.pexpiretime(key) == -1


def test_jobs_and_equilibria_expire_with_their_indexes(deploy):
    deployment = deploy(job_ttl_seconds=1, equilibrium_ttl_seconds=1)
    api = deployment.api()
    redis = deployment.redis.client
    deployment.worker()
    headers = {"Idempotency-Key": "k", "Prefer": "wait=60"}
    job = api.post("/v1/jobs/solve", json=small_solve(), headers=headers).json()
    passing = job["result"]["equilibrium_id"]

    def left():
        keys = {key.decode().removeprefix("upshare:") for key in redis.keys("upshare:*")}
        return {key for key in keys if not key.startswith(("counted:", "workers:"))} - {"swept"}

    eventually(lambda: left() == {"metrics", "sequence"})
    assert api.get(f"/v1/jobs/{job['id']}").status_code == 404
    assert api.get(f"/v1/equilibria/{passing}").status_code == 404


def test_a_quote_from_the_cache_counts_as_a_use(deploy):
    deployment = deploy(job_ttl_seconds=1, equilibrium_ttl_seconds=5)
    api, redis, _ = deployment.api(), deployment.redis.client, deployment.worker()
    equilibrium_id = api.result("solve", small_solve())["equilibrium_id"]

    def expiry_after_a_quote():
        api.get(f"/v1/equilibria/{equilibrium_id}/quote?player=0&valuation=1").raise_for_status()
        return redis.pexpiretime(f"upshare:equilibrium:{equilibrium_id}")

    first = expiry_after_a_quote()
    eventually(lambda: expiry_after_a_quote() > first)
