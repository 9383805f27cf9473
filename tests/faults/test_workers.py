"""A job that got a 202 ends once, whatever happens to its worker."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.processes import eventually, is_gone
from tests.harness.requests import slow_solve, small_solve, timed_search


def has_checkpoint(deployment, job_id):
    return deployment.redis.client.hexists(f"upshare:job:{job_id}", "checkpoint")


def evaluations(job):
    words = job["progress"]["message"].replace(",", "").split()
    return int(words[1]) if words[0] == "Evaluated" else 0


def test_a_job_runs_again_after_its_pool_child_is_killed(deploy):
    deployment = deploy(concurrency=1)
    api, _ = deployment.api(), deployment.worker()
    job_id = api.submit("optimize", timed_search(1))
    api.running(job_id)
    os.kill(deployment.holder(job_id), signal.SIGKILL)
    job = api.ended(job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert 'upshare_job_retries_total{kind="optimize"} 1.0' in api.get("/metrics").text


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
    deployment = deploy(concurrency=1, job_timeout_seconds=2)
    api, workers = deployment.api(), [deployment.worker()]
    ids = [api.submit("optimize", timed_search(3.5))]
    api.running(ids[0])
    workers.append(deployment.worker(queues="search"))
    ids += [api.submit("solve", small_solve(alpha / 20)) for alpha in range(20)]
    assert {(job["status"], job["attempts"]) for job in map(api.ended, ids)} == {("succeeded", 1)}
    starts = [line["job_id"] for worker in workers for line in worker.lines("Job started")]
    assert sorted(starts) == sorted(ids)


def test_a_frozen_worker_that_wakes_cannot_overwrite_the_result(deploy):
    deployment = deploy()
    api, frozen = deployment.api(), deployment.worker()
    job_id = api.submit("optimize", timed_search(1))
    api.running(job_id)
    frozen.signal_all(signal.SIGSTOP)
    deployment.worker()
    job = api.ended(job_id)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    frozen.signal_all(signal.SIGCONT)
    eventually(lambda: frozen.lines("Job was"))
    assert api.job(job_id) == job


def test_a_job_that_kills_its_process_fails_after_three_attempts(deploy):
    deployment = deploy(concurrency=1)
    api, _ = deployment.api(), deployment.worker()
    job_id = api.submit("solve", slow_solve())
    for attempt in (1, 2, 3):
        api.running(job_id, attempt)
        os.kill(deployment.holder(job_id), signal.SIGKILL)
    job = api.ended(job_id)
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "each of 3 attempts" in job["error"]["detail"]
    assert api.result("solve", small_solve())


def test_a_job_past_its_deadline_fails_and_frees_its_slot(deploy):
    deployment = deploy(concurrency=1, job_timeout_seconds=1)
    api, _ = deployment.api(), deployment.worker()
    job = api.ended(api.submit("solve", slow_solve()))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert "deadline of 1 s" in job["error"]["detail"]
    assert api.result("solve", small_solve())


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
    backlog = [api.submit("solve", small_solve(alpha / 5)) for alpha in range(5)]
    family = worker.family()
    (os.killpg if whole_group else os.kill)(worker.pid, number)
    assert worker.exit_code() == 0
    eventually(lambda: all(map(is_gone, family)))
    jobs = [api.job(job_id) for job_id in long_jobs + backlog]
    assert {(job["status"], job["attempts"]) for job in jobs} == {("queued", 0)}
    # A pool child that gets SIGTERM itself has no time for a last checkpoint.
    assert whole_group or has_checkpoint(deployment, long_jobs[1])
    assert api.get("/readyz").status_code == 503

    deployment.worker(concurrency=3, lease_seconds=1)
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
