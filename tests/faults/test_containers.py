"""A container's limits, read from cgroup trees as container engines lay them out."""

import os
import re

import pytest
import yaml

from solver.runner import usable_cores
from tests.harness.requests import ROOT
from worker.cgroups import core_limit, memory_limit

MACHINE = (os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), usable_cores())
LIMIT = 256 * 2**20
TREES = {
    "no cgroups": ("", {}, MACHINE),
    "version 2": ("0::/", {"memory.max": LIMIT, "cpu.max": "50000 100000"}, (LIMIT, 1)),
    "version 2, no limits": ("0::/", {"memory.max": "max", "cpu.max": "max 100000"}, MACHINE),
    "version 2, limits on the pod above": (
        "0::/pods/pod/container",
        {
            "pods/pod/container/memory.max": 2 * LIMIT,
            "pods/pod/container/cpu.max": "max 100000",
            "pods/pod/memory.max": LIMIT,
            "pods/pod/cpu.max": "100000 100000",
            "pods/another/memory.max": 1,
        },
        (LIMIT, 1),
    ),
    "version 2, a core and a half": (
        "0::/",
        {"cpu.max": "150000 100000"},
        (MACHINE[0], min(2, MACHINE[1])),
    ),
    "version 1, the container's group mounted as the top": (
        "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n1:name=systemd:/docker/abc",
        {
            "memory/memory.limit_in_bytes": LIMIT,
            "cpu/cpu.cfs_quota_us": 25000,
            "cpu/cpu.cfs_period_us": 100000,
        },
        (LIMIT, 1),
    ),
    "version 1, no limits": (
        "4:memory:/\n2:cpu,cpuacct:/",
        {
            "memory/memory.limit_in_bytes": 9223372036854771712,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
        },
        MACHINE,
    ),
}


@pytest.mark.parametrize("tree", TREES)
def test_memory_and_cores_follow_the_cgroup(tmp_path, tree):
    membership, files, limits = TREES[tree]
    contents = {f"sys/fs/cgroup/{name}": value for name, value in files.items()}
    for name, value in (
        contents | ({"proc/self/cgroup": membership} if membership else {})
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert (memory_limit(tmp_path), core_limit(tmp_path)) == limits


def test_a_worker_and_the_embedded_redis_take_their_sizes_from_those_limits(deploy):
    deployment = deploy()
    assert deployment.worker(threads="").started["threads"] == core_limit()
    assert deployment.redis.client.info("memory")["maxmemory"] == memory_limit() // 2


def test_the_image_keeps_its_data_on_a_volume():
    dockerfile = (ROOT / "Dockerfile").read_text()
    [data_dir] = re.findall(r"UPSHARE_DATA_DIR=(\S+)", dockerfile)
    assert re.findall(r"^VOLUME (\S+)", dockerfile, re.MULTILINE) == [data_dir]


def test_every_compose_service_bounds_its_log():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for name, service in services.items():
        assert {"max-size", "max-file"} <= set(service["logging"]["options"]), name
