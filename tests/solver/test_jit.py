"""The cache of compiled code, as real processes use it."""

import os
import shutil
import sys

import pytest

from tests.harness.command import shell
from tests.harness.requests import ROOT

FILES = {
    "__init__.py": "",
    "outer.py": """
from solver import settings
from solver.inner import inner
from solver.jit import kernel
from solver.shapes import Pair

@kernel
def outer(pair: Pair):
    return inner() + settings.BY_ATTRIBUTE + pair.first
""",
    "inner.py": """
from solver.jit import subroutine
from solver.settings import BY_NAME

@subroutine
def inner():
    return 1 + BY_NAME
""",
    "settings.py": "BY_NAME = 10\nBY_ATTRIBUTE = 100\nUNUSED = 0\n",
    "shapes.py": "import typing\nclass Pair(typing.NamedTuple):\n    first: int\n    second: int\n",
}
PROGRAM = (
    "from solver.outer import Pair, outer;"
    "print(outer(Pair(first=1000, second=0)), len(outer.stats.cache_hits))"
)


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "solver"
    shutil.copytree(ROOT / "solver" / "jit", folder / "jit")
    for name, source in FILES.items():
        (folder / name).write_text(source)
    assert run(folder) == (1111, "compiled")
    return folder


def run(package):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache")}
    printed = shell(f"'{sys.executable}' -B -c '{PROGRAM}'", cwd=package.parent, env=environment)
    value, hits = map(int, printed.split())
    return value, "cached" if hits else "compiled"


def test_a_kernel_is_compiled_again_if_and_only_if_something_that_it_uses_changes(package):
    for name, old, new, expected in [
        ("settings.py", "UNUSED = 0", "UNUSED = 1", (1111, "cached")),
        ("inner.py", "1 +", "2 +", (1112, "compiled")),
        ("settings.py", "NAME = 10", "NAME = 20", (1122, "compiled")),
        ("settings.py", "ATTRIBUTE = 100", "ATTRIBUTE = 200", (1222, "compiled")),
        ("shapes.py", "first: int\n    second", "second: int\n    first", (1222, "compiled")),
    ]:
        path = package / name
        path.write_text(path.read_text().replace(old, new))
        assert run(package) == expected, new


def test_an_empty_or_torn_file_is_compiled_again_and_replaced(package):
    [path] = (each for each in (package.parent / "cache").rglob("*") if each.is_file())
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:1000] + bytes(middle) + whole[1000 + middle :]):
        path.write_bytes(damaged)
        assert run(package) == (1111, "compiled")
    assert run(package) == (1111, "cached")


def test_a_file_that_cannot_be_written_costs_only_the_cache(package):
    [path] = (each for each in (package.parent / "cache").rglob("*") if each.is_file())
    path.unlink()
    path.mkdir()
    assert run(package) == (1111, "compiled")
    assert list(path.parent.iterdir()) == [path]
