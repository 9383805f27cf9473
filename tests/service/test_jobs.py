"""A job's life: accepted, awaited, listed, cancelled, deleted."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import psutil
import pytest

from tests.harness.processes import eventually
from tests.harness.requests import slow_solve, small_solve, timed_search


def test_a_job_is_accepted_and_then_polled(deploy):
    deployment = deploy()
    api = deployment.api()
    accepted = api.post("/v1/jobs/solve", json=small_solve(), headers={"Prefer": "wait=0.1"})
    queued = api.get(accepted.headers["location"])
    assert (accepted.status_code, queued.status_code) == (202, 200)
    assert queued.headers["retry-after"] == "1"
    assert queued.json() == accepted.json()
    unset = dict.fromkeys(["started_at", "finished_at", "result", "error"])
    assert (unset | {"status": "queued", "attempts": 0}).items() <= queued.json().items()

    assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
    deployment.worker()
    ended = api.get(accepted.headers["location"], headers={"Prefer": "respond-async, wait=60"})
    job = ended.json()
    assert (job["status"], job["attempts"], job["progress"]["fraction"]) == ("succeeded", 1, 1)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert "retry-after" not in ended.headers
    assert api.get("/readyz").json()["workers"] == {"solve": 1, "search": 1}


def test_waiting_requests_hold_no_thread_and_no_connection_to_redis(deploy):
    deployment = deploy()
    api = deployment.api()
    redis = deployment.redis.client
    path = f"/v1/jobs/{api.submit('solve', small_solve())}"
    process = psutil.Process(api.process.pid)
    with ThreadPoolExecutor(80) as pool, redis.monitor() as commands:
        answers = [pool.submit(api.get, path, headers={"Prefer": "wait=60"}) for _ in range(80)]
        eventually(lambda: len(process.net_connections("tcp")) > 80)
        # A request reads its job before it waits.
        reads = (each for each in commands.listen() if path.rpartition("/")[2] in each["command"])
        list(islice((each for each in reads if each["command"].startswith("EVALSHA")), 80))
        assert process.num_threads() < 20
        assert redis.info("clients")["blocked_clients"] == 0
        # There are fewer connections than waiters, so this would wait if each held one.
        assert api.get(path).json()["status"] == "queued"
        assert not any(answer.done() for answer in answers)
        assert len(redis.client_list("pubsub")) == 1
        api.post(f"{path}/cancel")
        assert {answer.result().json()["status"] for answer in answers} == {"cancelled"}


def test_a_stored_equilibrium_is_not_solved_again(service, api):
    first = api.result("solve", small_solve(0.123))
    key = f"upshare:equilibrium:{first['equilibrium_id']}"
    marked = service.redis.client.hget(key, "details").replace(b'"warnings":[', b'"warnings":["!"')
    service.redis.client.hset(key, "details", marked)
    assert api.result("solve", small_solve(0.123)) == first | {"warnings": ["!"]}


def test_an_idempotency_key_returns_the_same_job_or_refuses_another_body(api):
    def post(request):
        return api.post("/v1/jobs/solve", json=request, headers={"Idempotency-Key": "a b:*{c}"})

    first = post(small_solve())
    assert post(dict(reversed(small_solve().items()))).json()["id"] == first.json()["id"]
    refused = post(small_solve(0.6))
    assert refused.status_code == 422
    assert "Idempotency-Key" in refused.json()["detail"]


def test_jobs_are_listed_newest_first_by_page_and_status(deploy):
    api = deploy().api()
    ids = [api.submit("solve", small_solve()) for _ in range(5)]
    api.post(f"/v1/jobs/{ids[1]}/cancel")

    def listed(**query):
        page = api.get("/v1/jobs", params=query).json()
        rest = listed(**query | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
        return [[ids.index(job["id"]) for job in page["items"]], *rest]

    assert listed() == [[4, 3, 2, 1, 0]]
    assert listed(limit=2) == [[4, 3], [2, 1], [0]]
    assert listed(limit=2, status="QUEUED") == [[4, 3], [2, 0]]
    assert listed(status="failed") == [[]]


def test_only_a_job_that_has_ended_can_be_deleted(deploy):
    api = deploy().api()
    path = f"/v1/jobs/{api.submit('solve', small_solve())}"
    assert api.delete(path).status_code == 409
    assert api.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert api.delete(path).status_code == 204
    for response in (api.get(path), api.delete(path), api.post(f"{path}/cancel")):
        assert response.status_code == 404
    assert api.get("/v1/jobs").json()["items"] == []


def test_cancelling_a_job_that_has_ended_changes_nothing(api):
    job = api.ended(api.submit("solve", small_solve()))
    assert api.post(f"/v1/jobs/{job['id']}/cancel").json() == job


def test_a_long_solve_shows_progress_and_a_cancel_frees_its_slot(deploy):
    deployment = deploy(concurrency=1)
    api = deployment.api()
    worker = deployment.worker()
    job_id = api.submit("solve", slow_solve())
    api.job_when(job_id, lambda job: job["progress"]["fraction"] > 0)
    job = api.post(f"/v1/jobs/{job_id}/cancel").json()
    assert (job["status"], job["result"]) == ("cancelled", None)
    # A large job needs the one slot. Had the first run to its end, it would have stored its answer.
    api.running(api.submit("solve", slow_solve() | {"mechanism": {"type": "raw"}}))
    assert not deployment.redis.client.keys("upshare:equilibrium:*")
    assert not worker.lines("Job ended")


def test_a_cancelled_search_keeps_its_best(api):
    job_id = api.submit("optimize", timed_search(600))
    seen = api.job_when(job_id, lambda job: job["progress"]["best_value"])["progress"]["best_value"]
    api.post(f"/v1/jobs/{job_id}/cancel")
    job = api.ended(job_id)
    assert (job["status"], job["result"]["stop_reason"]) == ("cancelled", "cancelled")
    assert job["result"]["value"] >= seen - 1e-9
    assert api.get(f"/v1/equilibria/{job['result']['equilibrium_id']}").is_success


def test_a_solve_does_not_wait_behind_searches(api):
    searches = [api.submit("optimize", timed_search(600)) for _ in range(3)]
    api.running(searches[1])
    assert api.result("solve", small_solve(0.77))
    assert [api.job(each)["status"] for each in searches] == ["running", "running", "queued"]
    for each in reversed(searches):
        api.post(f"/v1/jobs/{each}/cancel")


@pytest.mark.parametrize("path", ["/v1/jobs/job_" + "0" * 24, "/v1/jobs/*", "/v2", "/v1/jobs/%00"])
def test_what_does_not_exist_is_a_404_problem(api, path):
    response = api.get(path)
    assert response.headers["content-type"] == "application/problem+json"
    assert (response.status_code, response.json()["status"]) == (404, 404)


def test_a_wrong_method_names_the_right_ones(api):
    response = api.post("/v1/aliases/any")
    assert (response.status_code, response.headers["allow"]) == (405, "DELETE, GET, PUT")
