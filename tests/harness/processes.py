"""One process each: a Redis server, or the `upshare` command."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import time
from contextlib import suppress

import psutil
import redis

from service.launcher.embedded_redis import server_command

# Killed processes cannot free their semaphores. The tracker does, and need not say so.
os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
_FORK_SERVER = multiprocessing.get_context("forkserver")
_FORK_SERVER.set_forkserver_preload(["tests.harness.preload"])


def eventually(condition, seconds=60):
    """The first true value of `condition()`. The time only bounds a failure."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still not true after {seconds} s"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def log_entries(text, message):
    """The entries of a JSON log whose message starts with this."""
    entries = [json.loads(line) for line in text.split("\n")[:-1] if line.startswith("{")]
    return [entry for entry in entries if entry["message"].startswith(message)]


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class RedisServer:
    """The server that `upshare serve` embeds, with the same durability unless `options` differ."""

    def __init__(self, folder, **options):
        folder.mkdir(exist_ok=True)
        self.socket = folder / "redis.sock"
        self.url = f"unix://{self.socket}"
        self.client = redis.Redis.from_url(self.url)
        self._command = server_command(
            folder, self.socket, {k.replace("_", "-"): str(v) for k, v in options.items()}
        )
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command)
        eventually(self._answers)

    def signal(self, number):
        self._process.send_signal(number)

    def kill(self):
        self._process.kill()
        self._process.wait()
        self.client.close()

    def _answers(self):
        assert self._process.poll() is None, (self.socket.parent / "redis.log").read_text()
        with suppress(redis.ConnectionError):
            return self.client.ping()


def _run_command(arguments, environment, log):
    from service.cli import main

    os.setsid()
    for name in [name for name in os.environ if name.startswith("UPSHARE_")]:
        del os.environ[name]
    os.environ.update(environment)
    with log.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    main(arguments)


class Role:
    """`upshare api` or `upshare worker`, in a process group of its own."""

    def __init__(self, command, settings, log):
        environment = {f"UPSHARE_{name.upper()}": str(value) for name, value in settings.items()}
        log.touch()
        self.log = log
        self._process = _FORK_SERVER.Process(
            target=_run_command, args=([command], environment, log)
        )
        self._process.start()
        self.pid = self._process.pid
        self.started = eventually(self._start_line)

    def lines(self, message):
        """The log's entries with this message."""
        return log_entries(self.log.read_text(), message)

    def family(self):
        process = psutil.Process(self.pid)
        return [process, *process.children(recursive=True)]

    def signal_all(self, number):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, number)

    def exit_code(self, seconds=30):
        self._process.join(seconds)
        return self._process.exitcode

    def kill(self):
        if self._process.exitcode is None:
            self.signal_all(signal.SIGKILL)
            self._process.join()

    def _start_line(self):
        assert self._process.is_alive(), self.log.read_text()
        return next(iter(self.lines("API started") + self.lines("Worker started")), None)
