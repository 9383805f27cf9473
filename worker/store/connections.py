"""Connections that fail fast and in one way, with the scripts ready to call.

After a failover, open connections still lead to the old primary, which refuses writes or is silent.
Either sign makes a process drop all of them, so that its next command looks up the address again.
"""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, TypeAlias

import redis
import redis.asyncio
from redis import exceptions
from redis.asyncio.client import PubSub

from worker.errors import (
    FullError,
    MisconfiguredError,
    ReadOnlyError,
    UnavailableError,
    UnsuitableServerError,
)
from worker.settings import Settings
from worker.store.redis_url import redis_py_url

Argument: TypeAlias = str | bytes | memoryview | int | float

FULL = "Redis is full. Delete jobs or equilibria, or give it more memory or disk."
CLUSTER = "This Redis is a cluster, which Upshare cannot use. Give it a single primary."
_EVENTS = "upshare:events"
_PING_SECONDS = 2
_PING_THAT_REPLICAS_REFUSE = "#!lua flags=allow-oom\nreturn 'PONG'"
_CLOSE_SECONDS = 0.2
# How Redis 7.0, and then later servers, say that the ACL has refused a command inside a script.
_ACL_IN_SCRIPT = ("The user executing the script", "ACL failure")
_MOST_CONNECTIONS = 32
_LARGE_BYTES = 2**20
# A command gets one more timeout for each of these, since Redis must write it to disk.
_BYTES_PER_TIMEOUT = 8 * 2**20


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


def _is_from_replica(error: Exception) -> bool:
    """Whether the server has been demoted. The command that it refused has changed nothing."""
    demoted = isinstance(error, exceptions.ReadOnlyError | exceptions.MasterDownError)
    return demoted or str(error).startswith("UNBLOCKED")


def _explain(error: Exception) -> UnavailableError | None:
    """Our error for a state of the server. None where the fault is the command's own."""
    text = str(error)
    if isinstance(error, exceptions.OutOfMemoryError):
        return FullError(FULL)
    if isinstance(error, exceptions.AuthenticationError):
        return MisconfiguredError("Redis refused the password.")
    if isinstance(error, exceptions.NoPermissionError) or text.startswith(_ACL_IN_SCRIPT):
        return MisconfiguredError(f"Redis's ACL refuses Upshare: {text.partition(' script: ')[0]}")
    if "CERTIFICATE_VERIFY_FAILED" in text:
        return MisconfiguredError(
            "Redis's certificate is not trusted. Set ssl_ca_certs in its URL."
        )
    if isinstance(error, exceptions.TimeoutError | TimeoutError):
        return UnavailableError("Redis did not answer in time.")
    if isinstance(error, exceptions.ConnectionError | OSError):
        return UnavailableError("Redis cannot be reached.")
    if _is_from_replica(error) or text.startswith(("MISCONF", "NOREPLICAS")):
        return ReadOnlyError(f"Redis refuses writes for now: {text}")
    if text.startswith("BUSY"):
        return UnavailableError(f"Redis refuses commands for now: {text}")
    if text.startswith("DB index"):
        return MisconfiguredError("Redis has no database with that number.")
    if isinstance(error, exceptions.ClusterError | exceptions.AskError) or "cluster" in text:
        return UnsuitableServerError(CLUSTER)
    return None


@contextmanager
def _as_unavailable() -> Iterator[None]:
    try:
        yield
    except (exceptions.RedisError, OSError) as error:
        if explained := _explain(error):
            raise explained from error
        raise


class Connection:
    """For workers and the sweep. Safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        timeout = settings.redis_timeout_seconds
        self._client = redis.Redis.from_url(
            redis_py_url(settings.redis_address),
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
        )

    def command(self, *words: Argument) -> Any:
        with _as_unavailable():
            try:
                return self._send(words)
            except exceptions.ResponseError as error:
                if not _is_from_replica(error):
                    raise
            self._drop_connections()
            return self._send(words)

    def run(self, name: str, *arguments: Argument) -> Any:
        """Run the script of this name."""
        script = _script(name)
        try:
            return self.command("EVALSHA", script.digest, 0, *arguments)
        except exceptions.NoScriptError:
            return self.command("EVAL", script.source, 0, *arguments)

    def close(self) -> None:
        self._client.close()

    def _send(self, words: tuple[Argument, ...]) -> Any:
        try:
            return self._client.execute_command(*words)  # type: ignore[no-untyped-call]
        except exceptions.TimeoutError:
            self._drop_connections()
            raise

    def _drop_connections(self) -> None:
        pool = self._client.connection_pool
        pool.update_active_connections_for_reconnect()
        pool.disconnect(inuse_connections=False)


async def _ping_primary(subscription: PubSub, seconds: float) -> dict[str, Any] | None:
    """The subscription's next message. None if its server is silent, or has become a replica."""
    await subscription.execute_command("EVAL", _PING_THAT_REPLICAS_REFUSE, 0)
    try:
        message: dict[str, Any] | None = await subscription.get_message(timeout=seconds)
    except exceptions.ResponseError as error:
        return None if _is_from_replica(error) else {"type": "pong"}
    return message


class AsyncConnection:
    """For the API. A command waits its turn for as long as Redis answers the ones before it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._client = self._new_client()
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
                    return await self._send(words, seconds)
                except exceptions.ResponseError as error:
                    if not _is_from_replica(error):
                        raise
                return await self._send(words, seconds)

    async def run(self, name: str, *arguments: Argument) -> Any:
        """Run the script of this name."""
        script = _script(name)
        try:
            return await self.command("EVALSHA", script.digest, 0, *arguments)
        except exceptions.NoScriptError:
            return await self.command("EVAL", script.source, 0, *arguments)

    async def close(self) -> None:
        await self._client.aclose()

    async def events(self) -> AsyncIterator[str | None]:
        """The ids of jobs that end and of equilibria that are deleted. None once subscribed.

        It ends when the process drops its connections, and must then be called again.
        """
        client = self._client
        timeout = self.settings.redis_timeout_seconds
        with _as_unavailable():
            async with client.pubsub() as subscription:
                async with asyncio.timeout(timeout):
                    await subscription.subscribe(_EVENTS)
                while self._client is client:
                    message = await subscription.get_message(timeout=_PING_SECONDS)
                    message = message or await _ping_primary(subscription, _PING_SECONDS + timeout)
                    if message is None:
                        await self._drop_connections(client)
                    elif message["type"] != "pong":
                        yield message["data"].decode() if message["type"] == "message" else None

    def _new_client(self) -> redis.asyncio.Redis:
        url = redis_py_url(self.settings.redis_address)
        return redis.asyncio.Redis.from_url(url, socket_timeout=None)

    async def _send(self, words: tuple[Argument, ...], seconds: float) -> Any:
        client = self._client
        try:
            async with asyncio.timeout(seconds):
                return await client.execute_command(*words)  # type: ignore[no-untyped-call]
        except TimeoutError:
            self._timeouts += 1
            await self._drop_connections(client)
            raise
        except exceptions.ResponseError as error:
            if _is_from_replica(error):
                await self._drop_connections(client)
            raise

    async def _drop_connections(self, client: redis.asyncio.Redis) -> None:
        """Replace the client. Commands that are under way finish, and then their sockets close."""
        if client is not self._client:
            return
        self._client = self._new_client()
        pool = client.connection_pool
        # Closing waits for the other side, which may be silent.
        with suppress(exceptions.RedisError, OSError):
            async with asyncio.timeout(_CLOSE_SECONDS):
                await pool.update_active_connections_for_reconnect()  # type: ignore[no-untyped-call]
                await pool.disconnect(inuse_connections=False)
