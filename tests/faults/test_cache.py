"""What an API process can answer from memory while Redis is out."""

import signal

import pytest

from tests.harness.processes import eventually
from tests.harness.requests import small_solve, wide_solve


@pytest.mark.parametrize("outage", [signal.SIGKILL, signal.SIGSTOP], ids=["down", "frozen"])
def test_a_cached_alias_gives_quotes_for_stale_alias_seconds(deploy, outage):
    deployment = deploy()
    patient, _ = deployment.api(), deployment.worker()
    brief = deployment.api(stale_alias_seconds=2)
    patient.solved(small_solve(), alias="live")
    quote = patient.quote("live").raise_for_status().json()
    assert brief.quote("live").json() == quote

    deployment.redis.signal(outage)
    eventually(lambda: brief.quote("live").status_code == 503)
    assert patient.quote("live").json() == quote
    assert patient.quote("never-seen").status_code == 503


def test_an_alias_that_changed_before_the_outage_is_not_served_as_it_was(deploy):
    deployment = deploy()
    api, idle, _ = deployment.api(), deployment.api(), deployment.worker()
    for name in ("moved", "deleted"):
        api.solved(small_solve(), alias=name)
        assert idle.quote(name).is_success
    new = api.solved(small_solve(0.9), alias="moved")
    api.delete("/v1/aliases/deleted")
    assert idle.quote(new).is_success
    api.process.kill()
    # The idle process is asked nothing more. Its second look at its aliases follows its first.
    with deployment.redis.client.monitor() as monitor:
        for _ in range(3):
            eventually(lambda: monitor.next_command()["command"].startswith("HMGET upshare:alias"))

    deployment.redis.kill()
    assert idle.quote("moved").json()["equilibrium_id"] == new
    assert idle.quote("deleted").status_code == 503
    deployment.redis.start()
    deployment.api().put("/v1/aliases/deleted", json={"equilibrium_id": new})
    eventually(lambda: idle.quote("deleted").is_success)


def test_an_equilibrium_larger_than_the_cache_evicts_nothing(deploy):
    deployment = deploy()
    api, _ = deployment.api(cache_bytes=500_000), deployment.worker()
    small = [api.solved(small_solve(alpha / 10)) for alpha in range(3)]
    large = [api.solved(wide_solve(seed, states=3000)) for seed in (0, 1)]
    for equilibrium_id in small + large:
        assert api.quote(equilibrium_id).is_success
    deployment.redis.kill()
    cached = [each for each in small + large if api.quote(each).is_success]
    assert cached == [*small, large[-1]]


def test_the_least_recently_used_equilibrium_is_evicted_first(deploy):
    deployment = deploy()
    # Each takes about 1.3 MB, so there is room for two.
    api, _ = deployment.api(cache_bytes=3_200_000), deployment.worker()
    first, second, third = (api.solved(wide_solve(-seed, states=3000)) for seed in range(3))
    for equilibrium_id in (first, second, first, third):
        assert api.quote(equilibrium_id).is_success
    deployment.redis.kill()
    assert [api.quote(each).status_code for each in (first, second, third)] == [200, 503, 200]
