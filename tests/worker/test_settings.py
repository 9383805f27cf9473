import pytest
from kombu import Connection
from pydantic import ValidationError
from redis.connection import parse_url

from service.settings import ApiSettings
from worker.store.redis_url import celery_url


@pytest.mark.parametrize(
    "url",
    [
        "redis://cache",
        "redis://:p%2Fw%40@cache:7000/2",
        "redis://me:pw@[::1]:7000?db=4",
        "redis://cache/1?username=me&password=p+w",
        "rediss://cache/1?ssl_ca_certs=/ca.pem",
    ],
)
def test_celery_and_redis_read_one_url_alike(url):
    ours, celerys = parse_url(ApiSettings(redis_url=url).redis_address), Connection(celery_url(url))
    assert (celerys.hostname, celerys.port) == (ours["host"], ours.get("port"))
    assert (celerys.userid, celerys.password) == (ours.get("username"), ours.get("password"))
    assert int(celerys.virtual_host) == ours.get("db", 0)
    assert bool(celerys.ssl and celerys.ssl["ssl_cert_reqs"]) == url.startswith("rediss")


@pytest.mark.parametrize("rest", ["cache/zero", "cache?protocol=3", "cache:port", "/cache"])
def test_a_url_that_either_would_refuse_is_refused_without_its_password(rest):
    with pytest.raises(ValidationError) as refusal:
        ApiSettings(redis_url=f"redis://:secret@{rest}")
    assert "secret" not in str(refusal.value)


def test_the_port_that_kubernetes_injects_is_ignored(monkeypatch):
    monkeypatch.setenv("UPSHARE_PORT", "tcp://10.0.0.1:80")
    assert ApiSettings().port == 8000
