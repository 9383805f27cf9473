"""What real clients and proxies do to an API process."""

import fcntl
import json
import os
import socket
import subprocess
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urljoin

import pytest

from tests.harness.command import UPSHARE
from tests.harness.deployment import Api
from tests.harness.processes import eventually, log_entries
from tests.harness.requests import small_solve

MIB = 2**20
CSV = {"Content-Type": "text/csv"}


def sales(size):
    return b"item,price\n".ljust(size, b"\n")


def start_upload(api, size):
    """A connection whose body the API has asked for, and has yet to get."""
    connection = socket.create_connection((api.base_url.host, api.base_url.port), timeout=60)
    connection.sendall(
        b"POST /v1/jobs/fit HTTP/1.1\r\nHost: localhost\r\nContent-Type: text/csv\r\n"
        b"Expect: 100-continue\r\nContent-Length: %d\r\n\r\n" % size
    )
    assert connection.recv(1000).startswith(b"HTTP/1.1 100")
    return connection


def test_uploads_past_the_bytes_in_flight_get_503_while_small_requests_go_on(deploy):
    api = deploy().api(max_bytes_in_flight=5 * MIB)
    body = sales(2 * MIB)
    with ExitStack() as stack:
        finishing, leaving = (stack.enter_context(start_upload(api, len(body))) for _ in range(2))
        for content in (body, iter([body])):  # With a length, and in chunks.
            refused = api.post("/v1/jobs/fit", content=content, headers=CSV)
            assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
            assert "(max_bytes_in_flight)" in refused.text
        assert api.submit("solve", small_solve())
        finishing.sendall(body)
        assert finishing.recv(1000).startswith(b"HTTP/1.1 202")
        leaving.close()
        # Only with both parts given back is it alone, and so allowed to pass the bound.
        eventually(lambda: api.post("/v1/jobs/fit", content=sales(6 * MIB), headers=CSV).is_success)


def test_an_upload_that_waits_for_its_job_keeps_no_other_out(deploy):
    api = deploy().api(max_bytes_in_flight=3 * MIB)
    upload = {"content": sales(2 * MIB), "headers": CSV | {"Prefer": "wait=60"}}
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(api.post, "/v1/jobs/fit", **upload)
        [accepted] = eventually(lambda: api.process.lines("Job accepted"))
        second = api.post("/v1/jobs/fit", content=sales(2 * MIB), headers=CSV)
        api.cancelled(accepted["job_id"])
        assert (waiting.result().status_code, second.status_code) == (200, 202)


@pytest.fixture(scope="module")
def keyed(service):
    return service.api(api_keys="right-key", max_body_bytes=10 * MIB)


@pytest.mark.parametrize(
    ("path", "key", "mebibytes", "status"),
    [
        ("/v1/jobs/fit?levels=4&levels=5", "right-key", 8, 422),
        ("/v1/jobs/fit?no_such_option=1", "right-key", 8, 422),
        ("/v1/jobs/fit", "right-key", 20, 413),
        ("/v1/jobs/fit", "wrong-key", 8, 401),
        ("/v1/jobs/solve", "right-key", 8, 415),
        ("/v1/no-such-route", "right-key", 8, 404),
    ],
)
def test_a_client_that_sends_everything_before_it_reads_gets_its_error(
    keyed, path, key, mebibytes, status
):
    headers = CSV | {"Authorization": f"Bearer {key}"}
    request = urllib.request.Request(keyed.url + path, sales(mebibytes * MIB), headers)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError) as raised:
        direct.open(request, timeout=60)
    with raised.value as answer:
        assert json.load(answer)["status"] == status


@pytest.mark.parametrize("prefix", ["/market/pricing", "/v1"])
def test_addresses_follow_the_root_path_whether_or_not_a_proxy_strips_it(service, prefix):
    api = service.api(root_path=f"{prefix}/", api_keys="right-key")
    key = {"Authorization": "Bearer right-key"}
    for kept in ("", prefix):
        assert api.post(f"{kept}/v1/jobs/solve", json=small_solve()).status_code == 401
        posted = api.post(f"{kept}/v1/jobs/solve", json=small_solve(), headers=key)
        assert posted.headers["location"] == f"{prefix}/v1/jobs/{posted.json()['id']}"
        assert api.get(posted.headers["location"], headers=key).is_success
        assert api.get(f"{kept}/openapi.json").json()["servers"] == [{"url": prefix}]
        assert f'<base href="{prefix}/">' in api.get(kept or "/").text
    assert 'src="assets/swagger-ui.js"' in api.get(f"{prefix}/docs").text
    assert api.get(urljoin(f"{prefix}/docs", "assets/swagger-ui.js")).is_success


def test_an_api_whose_log_nobody_reads_goes_on_and_counts_the_lines_that_it_drops(deploy):
    words = [UPSHARE, "api", "--port", "0", "--redis-url", deploy().redis.url]
    with subprocess.Popen(words, stderr=subprocess.PIPE) as process, ExitStack() as stack:
        stack.callback(process.kill)
        api = stack.enter_context(Api(json.loads(process.stderr.readline())["url"]))
        if hasattr(fcntl, "F_SETPIPE_SZ"):
            fcntl.fcntl(process.stderr, fcntl.F_SETPIPE_SZ, 4096)  # So that it fills sooner.
        requests = 0

        def has_dropped_lines():
            nonlocal requests
            for _ in range(10):
                assert api.get("/v1/aliases").is_success
                requests += 1
            return api.metric("upshare_log_lines_dropped_total")

        eventually(has_dropped_lines)
        os.set_blocking(process.stderr.fileno(), False)
        text = ""

        def accounts_for_every_request():
            nonlocal text
            text += (process.stderr.read() or b"").decode()
            dropped = sum(gap["dropped"] for gap in log_entries(text, "Log lines were dropped"))
            return len(log_entries(text, "Request")) + dropped == requests and dropped

        dropped = eventually(accounts_for_every_request)
        eventually(lambda: api.metric("upshare_log_lines_dropped_total") == dropped)
