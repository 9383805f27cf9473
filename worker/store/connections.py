"""Connections that fail fast and in one way, with the scripts ready to call."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, TypeAlias

import redis
import redis.asyncio
from redis.exceptions import AuthenticationError, NoScriptError, OutOfMemoryError, RedisError

from worker.errors import FullError, UnavailableError
from worker.settings import Settings

Argument: TypeAlias = str | bytes | memoryview | int | float

_EVENTS = "upshare:events"
_PING_SECONDS = 10
_MOST_CONNECTIONS = 32
_LARGE_BYTES = 2**20
# A command gets one more timeout for each of these, since Redis must write it to disk.
_BYTES_PER_TIMEOUT = 8 * 2**20
# A server in one of these states refuses commands for now, through no fault of theirs.
_PASSING_REFUSALS = ("MISCONF", "BUSY", "READONLY", "NOREPLICAS", "MASTERDOWN")


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


class _Script(NamedTuple):
    source: str
    digest: str


@cache
def _script(name: str) -> _Script:
    folder = files("worker.store") / "scripts"
    flags, body = (folder / f"{name}.lua").read_text("utf-8").split("\n", 1)
    source = "\n".join((flags.strip(), (folder / "prelude.lua").read_text("utf-8"), body))
    return _Script(source, hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest())


@contextmanager
def _as_unavailable() -> Iterator[None]:
    try:
        yield
    except OutOfMemoryError as error:
        raise FullError("Redis is full. Delete jobs or equilibria, or enlarge it.") from error
    except AuthenticationError as error:
        raise UnavailableError("Redis refused the password.") from error
    except (redis.TimeoutError, TimeoutError) as error:
        raise UnavailableError("Redis did not answer in time.") from error
    except (redis.ConnectionError, OSError) as error:
        raise UnavailableError("Redis cannot be reached.") from error
    except RedisError as error:
        if isinstance(error, redis.ReadOnlyError) or str(error).startswith(_PASSING_REFUSALS):
            raise UnavailableError(f"Redis refuses commands for now: {error}") from error
        if str(error).startswith("DB index"):
            raise UnavailableError("Redis has no database with that number.") from error
        raise


class Connection:
    """For workers and the sweep. Safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        timeout = settings.redis_timeout_seconds
        self._client = redis.Redis.from_url(
            settings.redis_address, socket_timeout=timeout, socket_connect_timeout=timeout
        )

    def command(self, *words: Argument) -> Any:
        with _as_unavailable():
            return self._client.execute_command(*words)  # type: ignore[no-untyped-call]

    def run(self, name: str, *arguments: Argument) -> Any:
        script = _script(name)
        try:
            return self.command("EVALSHA", script.digest, 0, *arguments)
        except NoScriptError:
            return self.command("EVAL", script.source, 0, *arguments)

    def close(self) -> None:
        self._client.close()


class AsyncConnection:
    """For the API. A command waits its turn for as long as Redis answers the ones before it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._client = redis.asyncio.Redis.from_url(settings.redis_address, socket_timeout=None)
        self._small_turns = asyncio.Semaphore(_MOST_CONNECTIONS)
        self._large_turns = asyncio.Semaphore(1)
        self._timeouts = 0

    async def command(self, *words: Argument) -> Any:
        size = sum(len(word) for word in words if isinstance(word, bytes))
        seconds = self.settings.redis_timeout_seconds * (1 + size / _BYTES_PER_TIMEOUT)
        timeouts_before = self._timeouts
        with _as_unavailable():
            async with self._large_turns if size > _LARGE_BYTES else self._small_turns:
                if self._timeouts > timeouts_before:
                    raise TimeoutError
                try:
                    async with asyncio.timeout(seconds):
                        return await self._client.execute_command(*words)  # type: ignore[no-untyped-call]
                except TimeoutError:
                    self._timeouts += 1
                    raise

    async def run(self, name: str, *arguments: Argument) -> Any:
        script = _script(name)
        try:
            return await self.command("EVALSHA", script.digest, 0, *arguments)
        except NoScriptError:
            return await self.command("EVAL", script.source, 0, *arguments)

    async def close(self) -> None:
        await self._client.aclose()

    async def events(self) -> AsyncIterator[str | None]:
        """The ids of jobs that end and of equilibria that are deleted. None once subscribed."""
        with _as_unavailable():
            async with self._client.pubsub() as subscription:
                await subscription.subscribe(_EVENTS)
                while True:
                    message = await subscription.get_message(timeout=_PING_SECONDS)
                    if message is None:
                        await subscription.ping()  # A dead connection shows only when written to.
                    elif message["type"] != "pong":
                        yield message["data"].decode() if message["type"] == "message" else None
