"""The vector kernels on a processor that has no wide registers."""

import os
import platform
import subprocess
import sys

import pytest

from tests.harness.requests import ROOT

CHECKS = [
    "tests/solver/test_exact.py::test_agrees_with_an_enumeration_in_fractions",
    "tests/solver/test_twins.py",
    "tests/solver/search/test_evaluation.py::test_value_and_shortfall_are_those_of_solve",
]
TARGET = """
from numba.core.registry import cpu_target
print(cpu_target.target_context.codegen().magic_tuple())
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="Names a processor of that family")
def test_a_processor_without_avx2_or_avx512_gives_the_same_answers():
    def run(*arguments):
        environment = os.environ | {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert "'x86-64', '+sse2')" in run("-c", TARGET)
    run("-m", "pytest", "-q", "-p", "no:cacheprovider", *CHECKS)
