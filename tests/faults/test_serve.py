"""`upshare serve`, the one command that runs everything."""

import json
import os
import signal
import socket

import pytest

from tests.harness.command import refusal, serving, shell, upshare
from tests.harness.processes import eventually, is_gone
from tests.harness.requests import small_solve, timed_search


def stop(api, number):
    family = api.process.children(recursive=True)
    api.process.send_signal(number)
    code = api.process.wait(30)
    eventually(lambda: all(map(is_gone, family)), 30)
    return code


def test_it_restarts_what_dies_keeps_its_data_and_leaves_no_process(tmp_path):
    folder = tmp_path / "a folder whose name is too long for a socket's path" / ("x" * 60)
    arguments = ("--data-dir", folder, "--lease-seconds", 3)
    with serving(*arguments) as api:
        solved = json.loads(shell(api.curl))["result"]
        assert "in use" in refusal("serve", "--port", 0, "--data-dir", folder)
        assert "Saved 0" in upshare("backup", tmp_path / "backup", "--data-dir", folder)
        search = api.submit("optimize", timed_search(600))
        api.running(search)
        children = api.process.children()
        assert len(children) == 4
        for child in children:
            child.kill()
        eventually(lambda: all(map(is_gone, children)))
        api.running(search, attempt=2)
        assert stop(api, signal.SIGINT) == 0
        assert "Traceback" not in api.output.read_text()

    with serving(*arguments) as api:
        path = f"/v1/equilibria/{solved['equilibrium_id']}"
        assert solved.items() <= api.get(path).json().items()
        assert api.running(search, attempt=2)
        stop(api, signal.SIGKILL if os.uname().sysname == "Linux" else signal.SIGTERM)


def test_it_uses_another_redis_when_given_one(deploy, tmp_path):
    deployment = deploy()
    with serving("--redis-url", deployment.redis.url, cwd=tmp_path) as api:
        solved = api.result("solve", small_solve())
        assert stop(api, signal.SIGTERM) == 0
    assert deployment.redis.client.exists(f"upshare:equilibrium:{solved['equilibrium_id']}")
    assert not any(tmp_path.iterdir())


def test_a_taken_port_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in refusal("serve", "--port", port, "--data-dir", tmp_path)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("serve --host 0.0.0.0", "--allow-unauthenticated"),
        ("serve --max-trades many", "--max-trades: Must be a whole number"),
        ("serve --redis-url http://:secret@localhost", "--redis-url: Expected redis://"),
        ("serve --root-path https://example.com/upshare", "--root-path: Expected a path"),
        ("api", "--redis-url"),
    ],
)
def test_a_bad_setting_gets_one_line(arguments, words):
    message = refusal(*arguments.split())
    assert words in message
    assert "secret" not in message
