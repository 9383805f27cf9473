"""The embedded Redis's files meet a power cut, damage, and a full disk."""

import resource
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import redis

from service.errors import StartError
from service.launcher.embedded_redis import embedded_redis, running_url
from service.settings import ServeSettings
from tests.harness.command import refusal, serving, shell
from tests.harness.processes import RedisServer, eventually
from tests.harness.requests import small_solve, wide_solve

MIB = 2**20
SET_C = b"*3\r\n$3\r\nSET\r\n$1\r\nc\r\n$5\r\nthree\r\n"
MULTI = b"*1\r\n$5\r\nMULTI\r\n"


@pytest.fixture
def folder():
    """Short enough for a socket's path."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        yield Path(name)


@pytest.fixture
def command_file(folder):
    """The file of a server that was killed after setting `a` and `b`."""
    server = RedisServer(folder)
    server.client.set("a", "one")
    server.client.eval("redis.call('SET', 'b', 'x'); redis.call('SET', 'b', 'two')", 0)
    server.kill()
    [file] = folder.glob("appendonlydir/*.incr.aof")
    return file


def keys_after_start(folder):
    with embedded_redis(ServeSettings(data_dir=folder)) as server:
        eventually(lambda: server.tend() or server.answers)
        with redis.Redis.from_url(running_url(folder)) as client:
            return {key: client.get(key) for key in client.scan_iter()}


def advice(folder):
    """The shell command that a refusal to start advises."""
    with pytest.raises(StartError) as refused:
        keys_after_start(folder)
    return str(refused.value).partition("run: ")[2]


TAILS = {
    "zeros": bytes(5000),
    "part of a command": SET_C[:-4],
    "whole lines of a command": SET_C[:13],
    "part of a command, then zeros": SET_C[:-4] + bytes(4096),
    "part of a transaction, then zeros": MULTI + SET_C + bytes(100),
    "part of a transaction": MULTI + SET_C,
    "another file's old blocks": b"item,price\r\n7,100\r\n",
}


@pytest.mark.parametrize("tail", TAILS)
def test_a_torn_tail_is_cut_and_a_copy_kept(folder, command_file, tail):
    sound = command_file.read_bytes()
    command_file.write_bytes(sound + TAILS[tail])
    assert keys_after_start(folder) == {b"a": b"one", b"b": b"two"}
    assert command_file.read_bytes() == sound
    assert [copy.read_bytes() for copy in folder.glob("torn-*")] == [sound + TAILS[tail]]


@pytest.mark.parametrize("damage", [(b"$1\r\nx", bytes(5)), (b"$1\r\nx", b"$99999\r\nx")])
@pytest.mark.parametrize("tail", [b"", bytes(100)], ids=["sound end", "torn end"])
def test_damage_in_the_middle_stops_the_start_with_advice_that_works(
    folder, command_file, damage, tail
):
    damaged = command_file.read_bytes().replace(*damage) + tail
    command_file.write_bytes(damaged)
    command = advice(folder)
    assert command_file.read_bytes() == damaged
    shell(command)
    assert keys_after_start(folder) == {b"a": b"one"}
    assert [copy.read_bytes() for copy in folder.glob("damaged-*")] == [damaged]


@pytest.mark.parametrize("name", ["*.base.rdb", "*.manifest"])
def test_other_damaged_files_get_advice_that_works(folder, command_file, name):
    [file] = command_file.parent.glob(name)
    file.write_bytes(file.read_bytes()[:20] + bytes(30))
    shell(advice(folder))
    assert keys_after_start(folder) == {}


def test_serve_starts_after_a_power_cut_and_logs_what_it_cut(folder, command_file):
    sound = command_file.read_bytes()
    command_file.write_bytes(bytes(4) + sound)
    assert "truncate -s 0 " in refusal("serve", "--port", 0, "--data-dir", folder)
    command_file.write_bytes(sound + bytes(4096))
    with serving("--data-dir", folder) as api:
        [line] = api.lines("Cut a torn write")
        assert (line["offset"], line["cut_bytes"]) == (len(sound), 4096)
        assert Path(line["copy"]).stat().st_size == len(sound) + 4096


@pytest.fixture
def small_disk(folder):
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("Mounting a small disk is not permitted here.")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    with (disk / "filler").open("wb", buffering=0) as filler, suppress(OSError):
        while True:
            filler.write(bytes(2**16))


def redis_process(api):
    with suppress(psutil.NoSuchProcess):
        running = [each for each in api.process.children() if each.status() != psutil.STATUS_ZOMBIE]
        return next((each for each in running if "valkey" in each.name()), None)


def is_stored(api, request):
    """Whether a solve succeeds before Redis is seen to be full."""
    posted = api.post("/v1/jobs/solve", json=request)
    if not posted.is_success:
        return False
    job_id = posted.json()["id"]
    eventually(lambda: api.job(job_id)["finished_at"] or api.metric("upshare_redis_full"))
    return api.job(job_id)["status"] == "succeeded"


def test_a_full_disk_gets_one_message_and_the_service_recovers_when_there_is_room(small_disk):
    data = small_disk / "data"
    with serving("--data-dir", data, "--lease-seconds", 2) as api:
        target = {"equilibrium_id": api.solved(small_solve(), alias="live")}

        # Something else fills the disk, and Redis has to start again on it.
        fill(small_disk)
        eventually(lambda: api.lines("The disk is full"))
        killed = eventually(lambda: redis_process(api))
        killed.kill()
        server = eventually(lambda: (found := redis_process(api)) != killed and found)
        eventually(lambda: api.get("/v1/aliases/live").is_success)
        # Once the file's last block is used up, even small writes are refused.
        eventually(lambda: "No space left" in api.put("/v1/aliases/live", json=target).text)
        assert api.post("/v1/jobs/solve", json=small_solve(0.1)).status_code == 503
        assert api.quote("live").is_success
        (small_disk / "filler").unlink()
        api.ready()
        assert api.solved(small_solve(0.2))
        assert redis_process(api) == server
        assert len(api.lines("The disk is full")) == len(api.lines("The disk has room")) == 1
        with redis.Redis.from_url(running_url(data)) as client:
            assert client.config_get("appendfsync") == {"appendfsync": "always"}

        # Its own data fills the disk, and deleting that makes the files shrink.
        assert not all(is_stored(api, wide_solve(seed, states=3000)) for seed in range(30))
        assert shutil.disk_usage(small_disk).used > 8 * MIB
        for equilibrium_id in api.stored_ids():
            assert api.delete(f"/v1/equilibria/{equilibrium_id}").status_code in (204, 409)
        eventually(lambda: shutil.disk_usage(small_disk).used < 4 * MIB)
        api.ready()
        assert api.solved(small_solve(0.3))
        assert redis_process(api) == server


def test_a_write_refused_without_warning_does_not_end_in_a_loop_of_crashes(folder):
    """A quota does that. Here a limit on the size of files does, which every restart inherits."""

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3 * MIB, resource.RLIM_INFINITY))

    with serving("--data-dir", folder, preexec_fn=limit_files) as api:
        upload = api.post("/v1/jobs/fit", content=b"item,price\n" * (MIB // 2))
        assert upload.status_code == 503
        api.not_ready("Redis is full")
        for process in (api.process, redis_process(api)):
            process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        api.ready()
        assert api.solved(small_solve())
        assert (len(api.lines("The disk is full")), api.lines("A process died")) == (1, [])
