"""Servers as operators set them up: with users, TLS, or in ways that Upshare cannot use."""

import re
import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress

import pytest

from tests.harness.command import refusal, shell, upshare
from tests.harness.processes import RedisServer, eventually, free_port
from tests.harness.requests import ROOT, small_solve, timed_search


def add_documented_user(deployment, *changes):
    page = (ROOT / "docs" / "deployment.md").read_text()
    [line] = re.findall(r"^ACL SETUSER upshare .*", page, re.MULTILINE)
    deployment.redis.client.execute_command(*line.split(), *changes)
    deployment.settings["redis_url"] += "?db=2&username=upshare&password=PASSWORD"


def test_the_documented_acl_allows_everything_that_upshare_does(deploy, tmp_path):
    deployment = deploy()
    add_documented_user(deployment)
    api, _ = deployment.api(), deployment.worker()
    headers = {"Idempotency-Key": "k"}
    search = api.post("/v1/jobs/optimize", json=timed_search(600), headers=headers).json()["id"]
    api.job_when(search, lambda job: job["progress"]["best_value"])
    found = api.cancelled(search)["result"]["equilibrium_id"]
    assert api.solved(small_solve(), alias="live") in api.stored_ids()
    for command in ("backup", "restore"):
        upshare(command, tmp_path / "backup", "--redis-url", deployment.settings["redis_url"])
    assert api.quote("live").is_success
    assert api.get("/v1/jobs").is_success
    for path in (f"/v1/jobs/{search}", f"/v1/equilibria/{found}", "/v1/aliases/live"):
        assert api.delete(path).status_code == 204
    api.ready()
    assert api.metric("upshare_stored_bytes") > 0
    assert deployment.redis.client.acl_log() == []


def test_a_user_without_the_channel_is_logged_and_not_ready_until_it_is_granted(deploy):
    deployment = deploy()
    add_documented_user(deployment, "resetchannels")
    api, _ = deployment.api(), deployment.worker()
    api.not_ready("upshare:events")
    assert api.solved(small_solve())
    assert len(api.process.lines("Cannot subscribe to upshare:events")) == 1
    deployment.redis.client.execute_command("ACL", "SETUSER", "upshare", "&upshare:events")
    api.ready()


@pytest.mark.parametrize("change", ["resetkeys", "-evalsha"])
def test_a_user_that_may_not_use_the_store_is_logged_and_gets_503(deploy, change):
    deployment = deploy()
    add_documented_user(deployment, change)
    api = deployment.api()
    api.not_ready("ACL refuses")
    assert api.post("/v1/jobs/solve", json=small_solve()).status_code == 503
    eventually(lambda: api.process.lines("Redis's ACL refuses"))


def test_a_worker_that_may_not_take_messages_says_so_and_does_not_count_as_present(deploy):
    deployment = deploy()
    add_documented_user(deployment, "-brpop")
    api, worker = deployment.api(), deployment.worker()
    [line] = eventually(lambda: worker.lines("Waiting for Redis"))
    assert "brpop" in line["reason"]
    api.not_ready("No worker")


def test_a_url_may_name_its_database_and_password_in_the_query(deploy):
    deployment = deploy()
    deployment.redis.client.config_set("requirepass", "a b@c")
    deployment.settings["redis_url"] += "?db=3&password=a%20b%40c"
    api, _ = deployment.api(), deployment.worker()
    assert api.result("solve", small_solve())
    assert list(deployment.redis.client.info("keyspace")) == ["db3"]


def test_a_server_that_can_evict_keys_gets_a_warning(deploy):
    deployment = deploy()
    deployment.redis.client.config_set("maxmemory-policy", "allkeys-lru")
    for role in (deployment.api().process, deployment.worker()):
        [line] = eventually(lambda role=role: role.lines("Redis can evict keys"))
        assert line["policy"] == "allkeys-lru"


@contextmanager
def behind_tls(server, folder):
    """The port of a relay that adds TLS, which the embedded server is built without."""
    shell(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes "
        "-subj /CN=self-signed -keyout key.pem -out certificate.pem",
        cwd=folder,
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "certificate.pem", folder / "key.pem")

    def relay(request, *_):
        with (
            suppress(OSError),
            context.wrap_socket(request, server_side=True) as outer,
            socket.socket(socket.AF_UNIX) as inner,
        ):
            inner.connect(str(server.socket))
            while True:
                source = select.select([outer, inner], [], [])[0][0]
                if not (data := source.recv(2**16)):
                    return
                (inner if source is outer else outer).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), relay) as listener:
        listener.daemon_threads = True
        threading.Thread(target=listener.serve_forever, args=[0.05], daemon=True).start()
        yield listener.server_address[1]
        listener.shutdown()


def test_celerys_spelling_turns_off_the_certificate_check_and_nothing_else_does(deploy, tmp_path):
    deployment = deploy()
    with behind_tls(deployment.redis, tmp_path) as port:
        url = f"rediss://127.0.0.1:{port}/0"
        deployment.settings["redis_url"] = f"{url}?ssl_cert_reqs=CERT_NONE"
        api, _ = deployment.api(), deployment.worker()
        assert api.solved(small_solve())
        deployment.api(redis_url=f"{url}?ssl_cert_reqs=CERT_REQUIRED").not_ready("certificate")


@pytest.fixture
def cluster(deploy):
    deployment = deploy()
    options = {"bind": "127.0.0.1", "port": free_port(), "cluster_port": free_port()}
    server = RedisServer(deployment.folder / "cluster", cluster_enabled="yes", **options)
    deployment.callback(server.kill)
    server.client.execute_command("CLUSTER ADDSLOTSRANGE", 0, 16383)
    deployment.redis = server
    return deployment


@pytest.mark.parametrize("command", ["serve --port 0", "api --port 0", "worker"])
def test_a_cluster_is_refused_at_start(cluster, command):
    assert "is a cluster" in refusal(*command.split(), "--redis-url", cluster.redis.url)


def test_a_cluster_that_was_away_at_the_start_is_given_no_job(cluster):
    cluster.redis.kill()
    api = cluster.api(redis_url=cluster.redis.url)
    cluster.redis.start()
    eventually(lambda: api.process.lines("This Redis is a cluster"))
    api.not_ready("is a cluster")
    assert "is a cluster" in api.post("/v1/jobs/solve", json=small_solve()).json()["detail"]
