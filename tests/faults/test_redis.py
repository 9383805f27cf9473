"""A job that got a 202 ends once, whatever happens to Redis."""

import asyncio
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.processes import eventually
from tests.harness.requests import brief_search, small_solve, timed_search, wide_solve
from worker.settings import Settings
from worker.store.connections import AsyncConnection


def test_after_everything_is_killed_each_job_finishes_and_each_equilibrium_is_whole(deploy):
    deployment = deploy(lease_seconds=2)
    api = deployment.api()
    ids = [api.submit("solve", wide_solve(seed)) for seed in range(4)]
    ids += [api.submit("optimize", brief_search())]
    deployment.worker()
    keys = deployment.redis.client.keys
    eventually(lambda: keys("upshare:staging:*") or keys("upshare:equilibrium:*"))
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


def test_an_outage_longer_than_a_lease_costs_no_attempt(deploy):
    deployment = deploy(lease_seconds=3)
    api, worker = deployment.api(), deployment.worker(concurrency=1)
    busy = api.submit("optimize", timed_search(600))
    api.job_when(busy, lambda job: job["progress"]["best_value"])
    waiting = api.submit("optimize", brief_search())
    # Frozen, so that a sweep is sure to see the lapsed lease before the worker can renew it.
    worker.signal_all(signal.SIGSTOP)
    lease_ends = deployment.redis.client.zscore("upshare:leases", busy) / 1000
    deployment.redis.kill()
    eventually(lambda: time.time() > lease_ends)
    deployment.redis.start()
    eventually(lambda: int(deployment.redis.client.get("upshare:swept") or 0) / 1000 > lease_ends)
    worker.signal_all(signal.SIGCONT)

    job = api.cancelled(busy)
    assert (job["attempts"], job["result"]["stop_reason"]) == (1, "cancelled")
    assert api.ended(waiting)["status"] == "succeeded"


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
    deployment = deploy(lease_seconds=3)
    api, worker = deployment.api(), deployment.worker(concurrency=1)
    equilibrium_id = api.solved(small_solve())
    quote = api.quote(equilibrium_id).raise_for_status().json()
    running = api.submit("optimize", timed_search(600))
    api.running(running)
    queued = api.submit("optimize", brief_search())

    begin(deployment.redis)
    refused = api.post("/v1/jobs/solve", json=small_solve(0.9))
    assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
    assert api.quote(equilibrium_id).json() == quote
    assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
    assert api.metric("upshare_redis_up") == (outage == "full")

    end(deployment.redis)
    api.ready()
    assert api.cancelled(running)["attempts"] == 1
    assert api.ended(queued)["status"] == "succeeded"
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


def test_commands_that_queue_for_a_frozen_server_fail_with_the_first_and_are_never_sent(deploy):
    server = deploy().redis

    def connections_so_far():
        return server.client.info("stats")["total_connections_received"]

    async def send_many():
        connection = AsyncConnection(Settings(redis_url=server.url, redis_timeout_seconds=0.5))
        commands = [connection.command("PING") for _ in range(200)]
        outcomes = await asyncio.gather(*commands, return_exceptions=True)
        await connection.close()
        return {str(outcome) for outcome in outcomes}

    before = connections_so_far()
    server.signal(signal.SIGSTOP)
    assert asyncio.run(send_many()) == {"Redis did not answer in time."}
    server.signal(signal.SIGCONT)
    server.client.close()  # A new connection is accepted after all of those that waited.
    assert connections_so_far() - before < 50
