"""A disk cache of compiled code that never loads a stale or damaged file.

Numba's own looks only at the function's file, so it misses a change in a callee or a constant from
another file, and it fails on a file that a crash has left empty or torn. Here each file starts with
a checksum of its content and of all that the code was compiled from. Any mismatch is a cache miss.
"""

import hashlib
import inspect
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np
from numba.core import caching, serialize

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_COMPILER = repr((sys.version, numba.__version__, llvmlite.__version__, np.__version__))


class CheckedCache(caching.FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError if none of the folders that Numba tries is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(Path(self.cache_path), function)

    def is_empty(self) -> bool:
        """Whether it holds no usable code, for any signature."""
        return not self._cache_file.any_usable()

    def _index_key(self, signature: Any, codegen: Any) -> str:
        return repr((str(signature), codegen.magic_tuple()))


class _CacheFiles:
    """One function's files: one for each signature and processor."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._function = function
        self._name = f"{function.__module__}.{function.__name__}"

    def load(self, key: str) -> Any:
        code = self._read(self._path(key))
        return pickle.loads(code) if code else None

    def any_usable(self) -> bool:
        return any(map(self._read, self._folder.glob(f"{self._name}-*.nbc")))

    def save(self, key: str, compiled: Any) -> None:
        code = serialize.dumps(compiled)
        path = self._path(key)
        draft = path.with_suffix(f".{secrets.token_hex(8)}")
        try:
            draft.write_bytes(self._checksum(code) + code)
            draft.replace(path)
        except OSError:
            # A full disk costs the next start its cache, and nothing more.
            with suppress(OSError):
                draft.unlink()

    def _read(self, path: Path) -> bytes | None:
        try:
            content = path.read_bytes()
        except OSError:
            return None
        code = content[_CHECKSUM_BYTES:]
        return code if content[:_CHECKSUM_BYTES] == self._checksum(code) else None

    def _path(self, key: str) -> Path:
        variant = hashlib.sha256(f"{sys.implementation.cache_tag}{key}".encode()).hexdigest()[:16]
        return self._folder / f"{self._name}-{variant}.nbc"

    def _checksum(self, code: bytes) -> bytes:
        # Not at import: a function may use names that are defined further down its file.
        package = self._function.__module__.partition(".")[0]
        ingredients = sorted(set(_ingredients(self._function, package, set())))
        settings = [_COMPILER, *map(_file_digest, sorted(Path(__file__).parent.glob("*.py")))]
        return hashlib.sha256(repr(settings + ingredients).encode() + code).digest()


def _ingredients(value: Any, package: str, seen: set[int]) -> Iterator[str]:
    """Digests of the package's files whose code `value` can reach, and the constants it reads."""
    # Numba keeps the Python function of a compiled one, and of an intrinsic, under these names.
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if not isinstance(value, FunctionType | type) or id(value) in seen:
        return
    seen.add(id(value))
    if value.__module__.partition(".")[0] != package:
        return
    yield _file_digest(Path(inspect.getfile(value)))
    # An argument's annotation leads to its named tuple, whose order of fields is compiled in.
    used = dict(inspect.get_annotations(value))
    if isinstance(value, FunctionType):
        used |= _globals_read(value)
    for name, each in used.items():
        if isinstance(each, int | float | str | tuple | np.ndarray | np.generic):
            plain = each.tolist() if isinstance(each, np.ndarray) else each
            yield f"{value.__module__}.{name} = {plain!r}"
        else:
            yield from _ingredients(each, package, seen)


def _globals_read(function: FunctionType) -> dict[str, Any]:
    """The globals that a function names, and the attributes that it names of modules among them."""
    names = set(_names(function.__code__))
    found = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    attributes = {
        f"{alias}.{name}": vars(module)[name]
        for alias, module in found.items()
        if isinstance(module, ModuleType)
        for name in names & vars(module).keys()
    }
    return found | attributes


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
