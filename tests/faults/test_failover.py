"""Redis's address comes to lead to another server, while connections to the old one stay open."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.deployment import ReplicatedDeployment
from tests.harness.processes import eventually
from tests.harness.requests import small_solve, timed_search


@pytest.fixture
def deployment():
    with ReplicatedDeployment(lease_seconds=3) as deployment:
        yield deployment


def test_every_process_leaves_a_primary_that_has_become_a_replica(deployment):
    api, _ = deployment.api(), deployment.worker()
    with ThreadPoolExecutor(10) as pool:  # This fills the API's pool of connections.
        list(pool.map(api.solved, [small_solve(alpha / 20) for alpha in range(10)]))
    search = api.submit("optimize", timed_search(600))
    api.running(search)

    for alpha in (0.91, 0.92):  # There, and back again.
        deployment.fail_over()
        # Not one request fails, since a write that a replica refused is sent again.
        equilibrium_id = api.solved(small_solve(alpha), alias="live")
        assert api.quote("live").json()["equilibrium_id"] == equilibrium_id
        api.ready()
        eventually(lambda: len(deployment.redis.client.client_list("pubsub")) == 1)
        eventually(lambda: not deployment.replica.client.client_list("pubsub"))
    job = api.cancelled(search)
    assert (job["status"], job["attempts"], bool(job["result"])) == ("cancelled", 1, True)


def test_wake_up_messages_go_to_the_new_primary(deployment):
    api = deployment.api()  # With no worker, nothing replaces a message that is lost.
    for count in (1, 2):
        api.submit("solve", small_solve())
        eventually(lambda count=count: deployment.redis.client.llen("upshare:wake:solve") == count)
        deployment.fail_over()


def test_every_process_leaves_a_primary_that_has_gone_silent(deployment):
    api, _ = deployment.api(), deployment.worker()
    equilibrium_id = api.solved(small_solve())
    deployment.wait_for_replica()
    eventually(lambda: deployment.replica.client.exists(f"upshare:equilibrium:{equilibrium_id}"))
    deployment.redis.signal(signal.SIGSTOP)
    deployment.promote()

    eventually(lambda: deployment.redis.client.client_list("pubsub"))
    assert api.solved(small_solve(0.9))


def test_a_replica_alone_gives_quotes_and_says_why_it_takes_no_jobs(deployment):
    api, _ = deployment.api(), deployment.worker()
    api.solved(small_solve(), alias="live")
    eventually(lambda: deployment.replica.client.hexists("upshare:aliases", "live"))
    reader = deployment.api(redis_url=deployment.replica.url)

    assert reader.quote("live").json() == api.quote("live").raise_for_status().json()
    assert reader.post("/v1/jobs/solve", json=small_solve()).status_code == 503
    reader.not_ready("refuses writes")
    assert (reader.metric("upshare_redis_up"), reader.metric("upshare_redis_writable")) == (1, 0)
