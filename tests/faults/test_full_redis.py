"""Redis reaches its maxmemory."""

import pytest

from tests.harness.processes import eventually
from tests.harness.requests import small_solve, wide_solve

MIB = 2**20


def leave_room(deployment, room):
    redis = deployment.redis.client
    redis.config_set("maxmemory", redis.info("memory")["used_memory"] + room)


def comparison(rows):
    """Each row's equilibrium takes about 0.9 MB."""
    mechanisms = [{"type": "tbds", "alpha": (row + 1) / 100} for row in range(rows)]
    return {"model": wide_solve(0, states=3000)["model"], "mechanisms": mechanisms}


def test_a_comparison_that_fills_it_is_seen_and_a_cancel_frees_what_nobody_uses(deploy):
    deployment = deploy(lease_seconds=60)
    api, _ = deployment.api(), deployment.worker()
    request = comparison(40)
    rows = [{"model": request["model"], "mechanism": each} for each in request["mechanisms"]]
    earlier = api.solved(rows[0])
    other = api.solved(small_solve(), alias="live")
    leave_room(deployment, 8 * MIB)
    job_id = api.submit("compare", request)

    api.not_ready("Redis is full")
    assert (api.metric("upshare_redis_full"), api.metric("upshare_redis_writable")) == (1, 0)
    stored_when_full = api.metric("upshare_stored_bytes")
    aliased, quoted, *unused = api.stored_ids() - {earlier, other}
    assert unused
    assert api.put("/v1/aliases/live", json={"equilibrium_id": aliased}).status_code == 200
    assert api.quote(quoted).is_success

    assert api.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    assert api.stored_ids() == {earlier, other, aliased, quoted}
    api.ready()
    eventually(lambda: api.metric("upshare_stored_bytes") < stored_when_full - MIB / 2)
    assert api.solved(small_solve(0.9))
    assert len(api.stored_ids()) == 5  # The cancelled attempt has stored nothing since.


def test_a_comparison_that_cannot_fit_fails_and_leaves_nothing_behind(deploy):
    deployment = deploy()
    api, _ = deployment.api(), deployment.worker()
    leave_room(deployment, 6 * MIB)
    job = api.ended(api.submit("compare", comparison(40)))
    assert "no room for all of this job's equilibria" in job["error"]["detail"]
    assert api.stored_ids() == set()
    rows = api.result("compare", comparison(2))["rows"]
    assert api.stored_ids() == {row["equilibrium_id"] for row in rows}


def test_an_equilibrium_with_no_room_fails_its_job_and_leaves_nothing_behind(deploy):
    deployment = deploy(concurrency=1)
    api, redis, _ = deployment.api(), deployment.redis.client, deployment.worker()
    redis.config_set("maxmemory", "30mb")
    job = api.ended(api.submit("solve", wide_solve(0, trades=60)))
    assert "no room for an equilibrium of 43," in job["error"]["detail"]
    assert not redis.keys("upshare:staging:*")
    assert api.result("solve", small_solve())


@pytest.fixture
def full(deploy):
    """A full server with one job queued, its message sent, and no worker yet."""
    deployment = deploy()
    deployment.client = deployment.api()
    deployment.job_id = deployment.client.submit("solve", small_solve())
    eventually(lambda: deployment.redis.client.llen("upshare:wake:solve"))
    deployment.redis.client.config_set("maxmemory", 1)
    return deployment


def test_a_job_waits_for_room_and_goes_on_when_there_is_some(full):
    worker = full.worker()
    eventually(lambda: worker.lines("Waiting for room"))
    full.redis.client.config_set("maxmemory", "1gb")
    assert full.client.ended(full.job_id)["status"] == "succeeded"


def test_waiting_for_room_counts_against_the_deadline(full):
    full.worker(job_timeout_seconds=3)
    error = full.client.ended(full.job_id)["error"]
    assert error["type"].endswith(":timed-out")
    assert "waiting for room" in error["detail"]


def test_a_repeated_key_is_still_answered(deploy):
    deployment = deploy()
    api, request = deployment.api(), {"json": small_solve(), "headers": {"Idempotency-Key": "k"}}
    first = api.post("/v1/jobs/solve", **request).json()
    deployment.redis.client.config_set("maxmemory", 1)
    assert api.post("/v1/jobs/solve", json=small_solve()).status_code == 503
    assert api.post("/v1/jobs/solve", **request).json() == first
