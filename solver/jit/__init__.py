"""Numba's settings for every compiled function.

Each releases the GIL, so that a worker can renew its lease meanwhile. Those that Python calls are
cached on disk, together with the subroutines that they call.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from solver.jit.cache import CheckedCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives an infinity or NaN. An exception would need a test at every division.
_ARITHMETIC = {"error_model": "numpy"}


def _compile(function: Function, **options: object) -> Function:
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_ARITHMETIC, **options)(function)
    # No cache folder may be writable. Compiling at every start beats not starting.
    with suppress(RuntimeError):
        dispatcher._cache = CheckedCache(function)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile with strict IEEE arithmetic."""
    return _compile(function)


def vectorised(function: Function) -> Function:
    """Compile with leave to reorder sums, which lets them use SIMD."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def kernel(function: Function) -> Function:
    """Like `compiled`, for a function that only fills the arrays that it is given.

    It cannot create an array. In return it counts no references, which makes it quicker to compile
    and spares threads that share an array an atomic operation at every call.
    """
    return _compile(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Like `kernel`, for a function that compiled code calls. Python runs it uncompiled.

    It gets no entry point for Python, which often takes longer to compile than the function.
    """
    return cast(Function, register_jitable(_nrt=False, **_ARITHMETIC)(function))
