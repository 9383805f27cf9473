"""How long the command and the client take to start, beside importing what they are built on."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence

from benchmarks.report import print_header, print_row
from tests.harness.command import UPSHARE
from tests.harness.deployment import Deployment
from tests.harness.requests import example

ROUNDS = 15


def cpu_seconds(command: Sequence[str]) -> float:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_utime + usage.ru_stime


def least_times(commands: Mapping[str, Sequence[str]]) -> dict[str, float]:
    """Each command's least CPU time. They take turns, so that other load falls on all alike."""
    rounds = [[cpu_seconds(command) for command in commands.values()] for _ in range(ROUNDS)]
    return dict(zip(commands, map(min, zip(*rounds, strict=True)), strict=True))


def main() -> None:
    with Deployment() as deployment:
        api = deployment.api()
        deployment.worker(queues="solve")
        equilibrium_id = api.result("solve", example("solve"))["equilibrium_id"]
        question = ["--player", "1", "--valuation", "400", "--url", api.url]
        statements = (
            "import click, pydantic",
            "import httpx, pydantic",
            "from upshare import Client",
        )
        seconds = least_times(
            {statement: [sys.executable, "-c", statement] for statement in statements}
            | {"upshare --help": [UPSHARE, "--help"]}
            | {"upshare quote": [UPSHARE, "quote", equilibrium_id, *question]}
        )
    print_header()
    for work, floor, most in (
        ("upshare --help", "import click, pydantic", 3),
        ("upshare quote", "import click, pydantic", 5),
        ("from upshare import Client", "import httpx, pydantic", 1.5),
    ):
        ratio = seconds[work] / seconds[floor]
        measured = f"{ratio:.2f}× ({1000 * seconds[work]:.0f} ms of CPU)"
        print_row(f"`{work}`", f"≤ {most}× `{floor}`", measured, ratio <= most)


if __name__ == "__main__":
    main()
