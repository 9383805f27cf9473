"""Numba's settings for every compiled function.

Each releases the GIL, so that a worker can renew its lease meanwhile, and is cached on disk.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _digest_compiled_sources() -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    with_kernels = (each for each in sources if b"solver.jit" in each or b"numba" in each)
    return hashlib.sha256(b"".join(with_kernels)).hexdigest()[:8]


_SOURCES = _digest_compiled_sources()


def _compile(function: Function, **options: object) -> Function:
    # Numba names a cache file after its function, and would go on using it after an upgrade that
    # changed only a function that this one calls, in another file.
    function.__qualname__ += f"_{_SOURCES}"
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No cache folder is writable. Compiling at every start beats not starting.
        return cast(Function, numba.njit(**options)(function))


def compiled(function: Function) -> Function:
    """Compile with strict IEEE arithmetic."""
    return _compile(function)


def vectorised(function: Function) -> Function:
    """Compile with leave to reorder sums, which lets them use SIMD."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})
