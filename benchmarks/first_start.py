"""From nothing compiled to a finished search. Run as `python -m benchmarks.first_start [OTHER]`.

OTHER is the path of another installation's `upshare` command, to set the times against.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from benchmarks.report import print_header, print_row
from tests.harness.command import UPSHARE, serving, shell
from tests.harness.requests import ROOT, example


def by_the_service(command: str, folder: str, environment: Mapping[str, str]) -> float:
    started = time.perf_counter()
    with serving("--data-dir", folder, command=[command], cwd=folder, env=environment) as api:
        api.result("optimize", example("optimize"))
        return time.perf_counter() - started


def by_the_command(command: str, folder: str, environment: Mapping[str, str]) -> float:
    started = time.perf_counter()
    shell(f"'{command}' optimize '{ROOT}/examples/optimize.json'", cwd=folder, env=environment)
    return time.perf_counter() - started


def with_no_cache(start: Callable[[str, str, Mapping[str, str]], float], command: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return start(command, folder, os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"})


def main(other: str | None = None) -> None:
    print_header()
    for work, start in (
        ("`upshare serve`", by_the_service),
        ("`upshare optimize`", by_the_command),
    ):
        seconds = with_no_cache(start, UPSHARE)
        if other:
            before = with_no_cache(start, str(Path(other).absolute()))
            measured = f"{seconds / before:.2f}× ({seconds:.1f} s against {before:.1f})"
            print_row(work, "≤ 0.5× the other's time", measured, seconds <= before / 2)
        else:
            print_row(work, "≤ 12.5 s", f"{seconds:.1f} s", seconds <= 12.5)


if __name__ == "__main__":
    main(*sys.argv[1:])
