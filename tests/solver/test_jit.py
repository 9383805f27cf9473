import os
import shutil
import sys

from tests.harness.command import shell
from tests.harness.requests import ROOT

KERNEL = (
    "from solver.jit import compiled\n{imports}\n@compiled\ndef {name}():\n    return {value}\n"
)


def test_a_cached_kernel_follows_a_change_in_another_file(tmp_path):
    package = tmp_path / "solver"
    package.mkdir()
    shutil.copy(ROOT / "solver" / "jit.py", package)
    (package / "__init__.py").touch()
    caller = KERNEL.format(imports="from solver.inner import inner", name="outer", value="inner()")
    (package / "outer.py").write_text(caller)
    program = "from solver.outer import outer; print(outer(), len(outer.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for value, printed in ((1, "1 0"), (1, "1 1"), (2, "2 0")):
        (package / "inner.py").write_text(KERNEL.format(imports="", name="inner", value=value))
        run = f"'{sys.executable}' -B -c '{program}'"
        assert shell(run, cwd=tmp_path, env=environment).strip() == printed
