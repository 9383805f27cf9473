"""Keys, the rules that hold without one, and secrets in logs."""

import pytest

from tests.harness.processes import eventually
from tests.harness.requests import small_solve


@pytest.fixture(scope="module")
def keyed(service):
    return service.api(api_keys="first-secret, second-secret", read_keys="reading-secret")


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_every_route_under_v1_needs_a_key_and_no_other_does(keyed):
    for path, methods in keyed.get("/openapi.json").json()["paths"].items():
        for method in methods:
            for headers in ({}, bearer("first"), {"Authorization": "first-secret"}):
                response = keyed.request(method, path, headers=headers)
                assert (response.status_code == 401) == path.startswith("/v1"), (method, path)
    assert keyed.get("/v1/jobs").headers["www-authenticate"] == "Bearer"
    assert keyed.get("/v1/jobs", headers={"Authorization": "bearer second-secret"}).is_success


def test_a_read_key_can_only_read_quote_and_settle(keyed):
    allowed = set()
    for path, methods in keyed.get("/openapi.json").json()["paths"].items():
        for method in methods:
            if keyed.request(method, path, headers=bearer("reading-secret")).status_code != 403:
                allowed.add(path if method == "post" else method)
    assert allowed == {
        "get",
        "/v1/payouts",
        "/v1/equilibria/{ref}/quotes",
        "/v1/equilibria/{ref}/settlement",
    }


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "shop.example"}, 403),
        ({"Host": "localhost.shop.example"}, 403),
        ({"Host": "localhost:1"}, 202),
        ({"Host": "[::1]:1"}, 202),
        ({"Origin": "https://shop.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 202),
    ],
)
def test_with_no_key_foreign_hosts_and_cross_site_posts_are_refused(api, headers, status):
    assert api.post("/v1/jobs/solve", json=small_solve(), headers=headers).status_code == status


def test_a_key_or_a_setting_admits_another_host_name(service, keyed):
    headers = {"Host": "prices.example:443", **bearer("first-secret")}
    assert keyed.get("/v1/jobs", headers=headers).is_success
    assert service.api(allowed_hosts="Prices.Example").get("/v1/jobs", headers=headers).is_success


def test_neither_a_key_nor_the_redis_password_is_logged(deploy):
    deployment = deploy(log_level="debug", api_keys="first-secret")
    deployment.redis.client.config_set("requirepass", "redis/secret")
    deployment.settings["redis_url"] = f"unix://:redis%2Fsecret@{deployment.redis.socket}"
    api, worker = deployment.api(), deployment.worker()
    api.headers.update(bearer("first-secret"))
    assert api.result("solve", small_solve())
    api.get("/v1/jobs/first-secret?key=first-secret", headers={"X-Request-ID": "first-secret"})
    deployment.redis.kill()
    assert "secret" not in api.get("/readyz").text
    eventually(lambda: api.process.lines("Redis cannot") and worker.lines("consumer: Connection"))
    assert "secret" not in api.process.log.read_text() + worker.log.read_text()
