"""A job that got a 202 ends once, whatever happens to its worker."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.processes import eventually, is_gone
from tests.harness.requests import brief_search, slow_solve, small_solve, timed_search
from worker.errors import StoppedError
from worker.settings import Settings
from worker.store import equilibria
from worker.store.claims import MOST_REFUNDS, Claim
from worker.store.connections import Connection
from worker.store.formats import JOB_FORMAT


def has_checkpoint(deployment, job_id):
    return deployment.redis.client.hexists(f"upshare:job:{job_id}", "checkpoint")


def evaluations(job):
    words = job["progress"]["message"].replace(",", "").split()
    return int(words[1]) if words[0] == "Evaluated" else 0


def claim_as_a_worker(deployment, token):
    connection = Connection(Settings(redis_url=deployment.redis.url, lease_seconds=1))
    return Claim.take(connection, "solve", token, "test", only_small=False)


def test_a_job_runs_again_after_its_pool_child_is_killed(deploy):
    deployment = deploy(concurrency=1)
    api, _ = deployment.api(), deployment.worker()
    job_id = api.submit("optimize", timed_search(600))
    api.running(job_id)
    os.kill(deployment.holder(job_id), signal.SIGKILL)
    api.running(job_id, attempt=2)
    assert api.metric("upshare_job_retries_total", kind="optimize") == 1


def test_a_search_resumes_from_its_checkpoint_after_its_worker_is_killed(deploy):
    deployment = deploy()
    api, worker = deployment.api(), deployment.worker()
    job_id = api.submit("optimize", timed_search(600))
    eventually(lambda: has_checkpoint(deployment, job_id))
    reached = evaluations(api.job_when(job_id, evaluations))
    api.job_when(job_id, lambda job: evaluations(job) > 2 * reached + 20_000)
    worker.kill()
    api.job_when(job_id, lambda job: job["status"] == "queued")
    # Cancelled first, so that the next attempt can hand in nothing but what it inherits.
    api.post(f"/v1/jobs/{job_id}/cancel")
    deployment.worker()
    job = api.ended(job_id)
    assert (job["status"], job["attempts"]) == ("cancelled", 2)
    assert job["result"]["evaluations"] >= reached


def test_a_search_that_changes_hands_ends_as_an_unbroken_one_does(deploy):
    deployment = deploy()
    api, worker = deployment.api(), deployment.worker()
    request = timed_search(600) | {"max_evaluations": 200_000}
    job_id = api.submit("optimize", request)
    eventually(lambda: has_checkpoint(deployment, job_id))
    worker.kill()
    deployment.worker()
    unbroken, job = api.result("optimize", request), api.ended(job_id)
    assert (job["attempts"], job["result"]) == (2, unbroken)


def test_a_job_that_lasts_three_leases_and_a_backlog_behind_it_run_once(deploy):
    deployment = deploy(concurrency=1, lease_seconds=2)
    api, redis = deployment.api(), deployment.redis.client
    workers = [deployment.worker()]
    long_job = api.submit("optimize", timed_search(600))
    api.running(long_job)
    first_lease_ends = redis.zscore("upshare:leases", long_job)
    backlog = [api.submit("optimize", brief_search()) for _ in range(10)]
    workers.append(deployment.worker(queues="search"))
    eventually(lambda: (redis.zscore("upshare:leases", long_job) or 0) > first_lease_ends + 6000)
    assert {api.ended(job_id)["status"] for job_id in backlog} == {"succeeded"}
    starts = [line["job_id"] for worker in workers for line in worker.lines("Job started")]
    assert sorted(starts) == sorted([long_job, *backlog])


def test_a_frozen_worker_loses_its_job_and_lets_go_when_it_wakes(deploy):
    deployment = deploy()
    api, frozen = deployment.api(), deployment.worker()
    job_id = api.submit("optimize", timed_search(600))
    api.running(job_id)
    frozen.signal_all(signal.SIGSTOP)
    deployment.worker()
    api.running(job_id, attempt=2)
    frozen.signal_all(signal.SIGCONT)
    eventually(lambda: frozen.lines("Job was cancelled or given to another attempt"))
    assert (api.job(job_id)["status"], api.job(job_id)["attempts"]) == ("running", 2)


def test_an_attempt_whose_lease_has_lapsed_can_write_nothing(deploy):
    deployment = deploy()
    api = deployment.api()
    job_id = api.submit("solve", slow_solve())
    late = claim_as_a_worker(deployment, "late")
    deployment.worker()
    api.running(job_id, attempt=2)

    assert late.renew(None, b"checkpoint", needs_room=False) == "lost"
    assert not late.finish("succeeded", "{}", None, [])
    assert not late.release(None, refund=True)
    with pytest.raises(StoppedError):
        equilibria.save(late.connection, "eq_" + "0" * 32, [("format", b"1")], "late", job_id)
    assert (api.job(job_id)["status"], api.job(job_id)["attempts"]) == ("running", 2)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "terminated"])
def test_a_job_whose_process_is_ended_each_time_fails_after_three_attempts(deploy, number):
    deployment = deploy(concurrency=1)
    api, _ = deployment.api(), deployment.worker()
    job_id = api.submit("solve", slow_solve())
    for attempt in (1, 2, 3):
        api.running(job_id, attempt)
        os.kill(deployment.holder(job_id), number)
    job = api.ended(job_id)
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "each of 3 attempts" in job["error"]["detail"]
    assert api.result("optimize", brief_search())


def test_a_job_whose_worker_shuts_down_each_time_ends_too(deploy):
    deployment = deploy(lease_seconds=600)
    api = deployment.api()
    job_id = api.submit("solve", slow_solve())
    for shutdown in range(MOST_REFUNDS + 2):
        assert claim_as_a_worker(deployment, f"token-{shutdown}").release(None, refund=True)
    worker = deployment.worker()
    api.running(job_id, attempt=3)
    os.kill(worker.pid, signal.SIGTERM)
    assert api.ended(job_id)["error"]["type"].endswith(":crashed")


def test_small_solves_do_not_wait_behind_large_ones(deploy):
    deployment = deploy(lease_seconds=5)
    api, worker = deployment.api(), deployment.worker(queues="solve")
    large = [api.submit("solve", slow_solve()) for _ in range(3)]
    for job_id in large[:2]:
        api.running(job_id)
    assert api.solved(small_solve(0.1))
    pool = {deployment.holder(job_id) for job_id in large[:2]}
    [spare] = [each for each in worker.family()[1:] if each.pid not in pool]
    spare.kill()
    assert api.solved(small_solve(0.2))
    assert [api.job(job_id)["status"] for job_id in large] == ["running", "running", "queued"]


@pytest.mark.parametrize("change", [{"format": JOB_FORMAT + 1}, {"kind": "forecast"}])
def test_a_job_of_a_later_release_is_left_for_a_later_worker(deploy, change):
    deployment = deploy()
    api, redis = deployment.api(), deployment.redis.client
    later = api.submit("solve", small_solve(0.1))
    key = f"upshare:job:{later}"
    as_stored = redis.hgetall(key)
    redis.hset(key, mapping=change)
    behind = api.submit("solve", small_solve(0.2))
    worker = deployment.worker(queues="solve")
    assert api.ended(behind)["status"] == "succeeded"

    def heartbeat():
        return redis.zrange("upshare:workers:solve", 0, 0, withscores=True)[0][1]

    def messages_sent():
        return redis.info("commandstats")["cmdstat_lpush"]["calls"]

    eventually(lambda: worker.lines("Jobs from a later release"))
    messages, since = messages_sent(), heartbeat()
    eventually(lambda: heartbeat() > since + 1000)  # Five sweeps.
    assert messages_sent() == messages
    assert redis.hmget(key, "status", "attempts") == [b"queued", b"0"]
    assert len(worker.lines("Jobs from a later release")) == 1

    redis.hset(key, mapping=as_stored)  # So the worker is now one that can run it.
    assert api.ended(later)["status"] == "succeeded"


def test_a_job_past_its_deadline_fails_and_frees_its_slot(deploy):
    deployment = deploy(concurrency=1, job_timeout_seconds=1)
    api, _ = deployment.api(), deployment.worker()
    job = api.ended(api.submit("solve", slow_solve()))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert "deadline of 1 s" in job["error"]["detail"]
    assert api.result("optimize", brief_search())


@pytest.mark.parametrize("whole_group", [False, True])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_stopping_a_worker_with_a_backlog_loses_nothing_and_uses_no_attempt(
    deploy, number, whole_group
):
    deployment = deploy(lease_seconds=600)
    api, worker = deployment.api(), deployment.worker()
    long_jobs = [api.submit("solve", slow_solve()), api.submit("optimize", timed_search(600))]
    for job_id in long_jobs:
        api.job_when(job_id, lambda job: job["progress"]["fraction"] > 0)
    backlog = [api.submit("optimize", brief_search()) for _ in range(5)]
    family = worker.family()
    (os.killpg if whole_group else os.kill)(worker.pid, number)
    assert worker.exit_code() == 0
    eventually(lambda: all(map(is_gone, family)))
    jobs = [api.job(job_id) for job_id in long_jobs + backlog]
    assert {(job["status"], job["attempts"]) for job in jobs} == {("queued", 0)}
    # A pool child that gets SIGTERM itself has no time for a last checkpoint.
    assert whole_group or has_checkpoint(deployment, long_jobs[1])
    assert api.get("/readyz").status_code == 503

    deployment.worker(concurrency=3, lease_seconds=5)
    jobs = [api.ended(job_id) for job_id in backlog]
    assert {(job["status"], job["attempts"]) for job in jobs} == {("succeeded", 1)}
    assert all(api.running(job_id) for job_id in long_jobs)


def test_a_lost_message_is_replaced(deploy):
    deployment = deploy()
    api = deployment.api()
    job_id = api.submit("solve", small_solve())
    eventually(lambda: deployment.redis.client.llen("upshare:wake:solve"))
    api.process.kill()
    deployment.redis.client.delete("upshare:wake:solve")
    worker = deployment.worker()
    assert eventually(lambda: worker.lines("Job ended"))[0]["job_id"] == job_id


def test_an_api_that_is_stopped_answers_those_who_wait(deploy):
    api = deploy().api()
    with ThreadPoolExecutor() as pool:
        headers = {"Prefer": "wait=60"}
        waiting = pool.submit(api.post, "/v1/jobs/solve", json=small_solve(), headers=headers)
        eventually(lambda: api.process.lines("Job accepted"))
        os.kill(api.process.pid, signal.SIGTERM)
        assert waiting.result().status_code == 202
    assert api.process.exit_code() == 0
