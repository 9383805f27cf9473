"""Numba's settings for every compiled function.

Each releases the GIL, so that a worker can renew its lease meanwhile, and is cached on disk.
Numba notices a change to a function's own file only: `make` clears the cache when another changes.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: object) -> Function:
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
