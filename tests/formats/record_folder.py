"""Record the data folder of a release: `python -m tests.formats.record_folder ITS_UPSHARE NAME`.

The release is killed while a search runs and other jobs wait. A recorded folder never changes.
"""

import io
import json
import signal
import sys
import tarfile
import tempfile
from pathlib import Path

import redis

from tests.harness.command import serving
from tests.harness.processes import eventually
from tests.harness.requests import example, small_solve, timed_search
from worker.kinds.samples import SALES

FOR_EVER = 10**9
SALE = {"trade": 2, "amount": 1_000_003}


def submit_each_kind(api):
    headers = {"Content-Type": "text/csv"}
    fit = api.post("/v1/jobs/fit?levels=4", content=SALES, headers=headers).json()["id"]
    return [*(api.submit(kind, example(kind)) for kind in ("solve", "compare", "optimize")), fit]


def use_and_kill(api, server):
    """What the release said, and the jobs that it left."""
    eventually(lambda: api.get("/readyz").json().get("workers", {}).get("search"), 600)
    ended = [api.ended(job_id) for job_id in submit_each_kind(api)]
    # So that the folder has a snapshot as well as commands.
    server.bgrewriteaof()
    eventually(lambda: not server.info("persistence")["aof_rewrite_in_progress"])
    earlier = api.solved(small_solve(0.25), alias="live")
    api.solved(example("solve-tree"), alias="live")
    paths = [f"/v1/jobs/{job['id']}" for job in ended] + ["/v1/aliases"]
    for ref, valuation in ((earlier, 1), ("live", 200)):
        for route in ("", "/strategies", f"/quote?player=1&valuation={valuation}"):
            paths.append(f"/v1/equilibria/{ref}{route}")
    answers = {path: api.get(path).raise_for_status().json() for path in paths}
    settlement = api.post("/v1/equilibria/live/settlement", json=SALE).raise_for_status().json()

    running = api.submit("optimize", timed_search(3000) | {"max_evaluations": 400_000})
    eventually(lambda: server.hexists(f"upshare:job:{running}", "checkpoint"))
    for child in api.process.children(recursive=True):
        if "worker" in child.cmdline():
            child.send_signal(signal.SIGSTOP)
    queued = submit_each_kind(api)
    assert [api.job(each)["status"] for each in (running, *queued)] == ["running"] + 4 * ["queued"]
    for process in [api.process, *api.process.children(recursive=True)]:
        process.kill()
    return {
        "answers": answers,
        "settlement": settlement,
        "running": running,
        "queued": dict(zip(queued, [job["id"] for job in ended], strict=True)),
    }


def main(command, name):
    times = ("--job-ttl-seconds", FOR_EVER, "--equilibrium-ttl-seconds", FOR_EVER)
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        with serving("--data-dir", folder, "--lease-seconds", 2, *times, command=[command]) as api:
            recorded = use_and_kill(api, redis.Redis(unix_socket_path=f"{folder}/redis.sock"))
        files = {f"appendonlydir/{f.name}": f.read_bytes() for f in Path(folder).glob("app*/*")}
    with tarfile.open(Path(__file__).with_name(f"folder-{name}.tar.xz"), "x:xz") as archive:
        for path, content in (files | {"recorded.json": json.dumps(recorded).encode()}).items():
            entry = tarfile.TarInfo(path)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))


if __name__ == "__main__":
    main(*sys.argv[1:])
