"""A job that got a 202 ends once, whatever happens to Redis."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.processes import eventually
from tests.harness.requests import small_solve, timed_search


def wide_solve(seed):
    """Its equilibrium takes several commands to store."""
    model = {"type": "random_walk", "trades": 12, "steps": {"0": 1}, "start": seed}
    return {
        "model": model | {"support": [*range(seed, seed + 30_000)]},
        "mechanism": {"type": "raw"},
    }


def test_after_everything_is_killed_each_job_finishes_and_each_equilibrium_is_whole(deploy):
    deployment = deploy()
    api = deployment.api()
    ids = [api.submit("solve", wide_solve(seed)) for seed in range(4)]
    ids += [api.submit("optimize", timed_search(0.5))]
    deployment.worker()
    eventually(lambda: deployment.redis.client.keys("upshare:[es][qt][ua]*"))
    deployment.redis.kill()
    for role in deployment.roles:
        role.kill()

    deployment.redis.start()
    api, _ = deployment.api(), deployment.worker()
    jobs = [api.ended(job_id) for job_id in ids]
    assert {job["status"] for job in jobs} == {"succeeded"}
    for seed, job in enumerate(jobs[:4]):
        path, top = f"/v1/equilibria/{job['result']['equilibrium_id']}/quote", seed + 29_999
        [offer] = api.get(path, params={"player": 11, "valuation": top}).json()["offers"]
        assert (offer["price"], offer["sale_probability"]) == (top, 1)


def test_a_restart_under_a_busy_worker_costs_no_attempt(deploy):
    deployment = deploy(lease_seconds=2)
    api, _ = deployment.api(), deployment.worker(concurrency=1)
    busy = api.submit("optimize", timed_search(1.5))
    api.running(busy)
    waiting = api.submit("solve", small_solve())
    deployment.redis.kill()
    time.sleep(2.5)  # Longer than the lease, and than the job.
    deployment.redis.start()
    for job in map(api.ended, (busy, waiting)):
        assert (job["status"], job["attempts"]) == ("succeeded", 1)
    assert api.result("solve", small_solve(0.9))


def test_the_first_request_after_a_restart_succeeds(deploy):
    deployment = deploy(lease_seconds=600)
    api, _ = deployment.api(), deployment.worker()
    api.result("solve", small_solve(0.1))
    deployment.redis.kill()
    deployment.redis.start()
    assert api.result("solve", small_solve(0.2))


OUTAGES = {
    "down": (lambda redis: redis.kill(), lambda redis: redis.start()),
    "frozen": (lambda redis: redis.signal(signal.SIGSTOP), lambda r: r.signal(signal.SIGCONT)),
    "full": (
        lambda redis: redis.client.config_set("maxmemory", 1),
        lambda redis: redis.client.config_set("maxmemory", "1gb"),
    ),
}


@pytest.mark.parametrize("outage", OUTAGES)
def test_an_outage_gives_503_and_spares_accepted_jobs_and_cached_quotes(deploy, outage):
    begin, end = OUTAGES[outage]
    deployment = deploy(redis_timeout_seconds=0.5)
    api, worker = deployment.api(), deployment.worker()
    path = f"/v1/equilibria/{api.result('solve', small_solve())['equilibrium_id']}/quote"
    quote = api.get(path, params="player=0&valuation=1").json()
    accepted = [api.submit("optimize", timed_search(0.7)) for _ in range(3)]
    api.running(accepted[0])

    begin(deployment.redis)
    refused = api.post("/v1/jobs/solve", json=small_solve(0.9))
    assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
    assert api.get(path, params="player=0&valuation=1").json() == quote
    assert (api.get("/healthz").status_code, api.get("/metrics").status_code) == (200, 200)
    time.sleep(1.2)

    end(deployment.redis)
    assert {api.ended(job_id)["status"] for job_id in accepted} == {"succeeded"}
    assert api.result("solve", small_solve(0.8))
    assert worker.exit_code(0) is None


def test_many_requests_at_once_with_one_key_make_one_job(deploy):
    deployment = deploy()
    apis = [deployment.api(), deployment.api()]

    def post(api):
        response = api.post("/v1/jobs/solve", json=small_solve(), headers={"Idempotency-Key": "k"})
        return response.json()["id"]

    with ThreadPoolExecutor(40) as pool:
        ids = set(pool.map(post, apis * 30))
    assert [job["id"] for job in apis[0].get("/v1/jobs").json()["items"]] == list(ids)


def test_a_server_that_can_evict_keys_gets_a_warning(deploy):
    deployment = deploy()
    deployment.redis.client.config_set("maxmemory-policy", "allkeys-lru")
    for role in (deployment.api().process, deployment.worker()):
        [line] = eventually(lambda role=role: role.lines("Redis can evict keys"))
        assert line["policy"] == "allkeys-lru"


def test_a_full_server_still_answers_a_repeated_key(deploy):
    deployment = deploy()
    api, request = deployment.api(), {"json": small_solve(), "headers": {"Idempotency-Key": "k"}}
    first = api.post("/v1/jobs/solve", **request).json()
    deployment.redis.client.config_set("maxmemory", 1)
    assert api.post("/v1/jobs/solve", **request).json() == first


def test_an_equilibrium_with_no_room_fails_its_job_and_leaves_nothing_behind(deploy):
    deployment = deploy(concurrency=1, lease_seconds=0.5)
    api, redis, _ = deployment.api(), deployment.redis.client, deployment.worker()
    redis.config_set("maxmemory", "30mb")
    request = wide_solve(0)
    request["model"]["trades"] = 60
    job = api.ended(api.submit("solve", request))
    assert "no room for an equilibrium of 43," in job["error"]["detail"]
    assert not redis.keys("upshare:staging:*")
    assert api.result("solve", small_solve())


def test_requests_that_queue_for_a_frozen_server_fail_with_the_first(deploy):
    deployment = deploy(redis_timeout_seconds=0.5)
    api = deployment.api()
    deployment.redis.signal(signal.SIGSTOP)
    with ThreadPoolExecutor(90) as pool:
        assert {answer.status_code for answer in pool.map(api.get, ["/v1/jobs"] * 90)} == {503}
    deployment.redis.signal(signal.SIGCONT)
    assert api.get("/v1/jobs").is_success


def test_a_url_may_name_its_database_and_password_in_the_query(deploy):
    deployment = deploy()
    deployment.redis.client.config_set("requirepass", "a b@c")
    deployment.settings["redis_url"] += "?db=3&password=a%20b%40c"
    api, _ = deployment.api(), deployment.worker()
    assert api.result("solve", small_solve())
    assert list(deployment.redis.client.info("keyspace")) == ["db3"]
