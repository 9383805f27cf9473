"""The memory and processors that this process may use: a container's, or else the machine's.

A limit may be set on the process's control group or on any above it, in either version of cgroups.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path

from solver.runner import usable_cores


def memory_limit(root: Path = Path("/")) -> int:
    """In bytes. `root` is where /proc and /sys are found."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for folder in _folders(root, "memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def core_limit(root: Path = Path("/")) -> int:
    """The cores that the process may run on, or its CPU quota rounded up if that is less."""
    limits = [usable_cores()]
    for folder in _folders(root, "cpu"):
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        match _numbers(folder / "cpu.max") or version_1:
            case [quota, period] if quota and period:
                limits.append(math.ceil(quota / period))
    return min(limits)


def _folders(root: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's group and of those above it.

    Inside a container the first few may not exist, since its own group is mounted as the top one.
    """
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        # Version 2 has one hierarchy, whose list of controllers is empty.
        if not controllers or controller in controllers.split(","):
            top = root / "sys/fs/cgroup" / (controller if controllers else "")
            below = Path(group.lstrip("/"))
            yield from (top / each for each in (below, *below.parents))


def _numbers(file: Path) -> list[int]:
    """The numbers in a file, without "max" and -1, which mean that there is no limit."""
    return [int(word) for word in _read(file).split() if word.isdecimal()]


def _read(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
