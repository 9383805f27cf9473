"""Numba's settings for every compiled function.

Each releases the GIL, so that a worker can renew its lease meanwhile. Those that Python calls are
cached on disk, together with the subroutines that they call.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from solver.jit.cache import CheckedCache
from solver.jit.subroutines import register_subroutine

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: object) -> Function:
    # Division by zero gives an infinity or NaN. An exception would need a test at every division.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options)(function)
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
    """Like `kernel`, for a function that compiled code calls. Python runs it uncompiled."""
    register_subroutine(function)
    return function


def awaits_caching(function: Callable[..., Any]) -> bool:
    """Whether a compiled function's first call will have to compile it, and can then cache it."""
    dispatcher = cast(Any, function)
    cache = dispatcher._cache
    return not dispatcher.signatures and isinstance(cache, CheckedCache) and cache.is_empty()
