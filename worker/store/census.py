"""Counts of jobs and workers, and the counters behind the metrics."""

from collections.abc import Mapping
from dataclasses import dataclass

from redis import ResponseError

from worker.errors import FullError, MisconfiguredError, ReadOnlyError, UnavailableError
from worker.settings import QUEUES, Queue
from worker.store.connections import FULL, AsyncConnection, Connection

#: The counter of the lines that could not be logged.
DROPPED_LINES = "log_lines_dropped"
_COUNTERS = "upshare:metrics"


@dataclass(frozen=True)
class Census:
    waiting: dict[Queue, int]
    oldest_seconds: dict[Queue, float]
    """The age of the oldest job that waits, or 0."""
    workers: dict[Queue, int]
    running: int
    write_refusal: UnavailableError | None
    """Why Redis takes no new data, if it does not."""


async def take_census(connection: AsyncConnection) -> Census:
    rows, running, waiting_for_room = await connection.run("census", *QUEUES)
    refusal: UnavailableError | None = FullError(FULL) if waiting_for_room else None
    try:
        await connection.run("check_writable")
    except (FullError, ReadOnlyError) as error:
        refusal = error
    waiting, ages, workers = zip(*rows, strict=True)
    return Census(
        waiting=dict(zip(QUEUES, waiting, strict=True)),
        oldest_seconds={queue: age / 1000 for queue, age in zip(QUEUES, ages, strict=True)},
        workers=dict(zip(QUEUES, workers, strict=True)),
        running=running,
        write_refusal=refusal,
    )


async def read_memory(connection: AsyncConnection) -> tuple[int, int] | None:
    """The bytes that Redis holds, and its limit or 0. None where the server forbids asking."""
    try:
        memory = await connection.command("INFO", "memory")
    except (ResponseError, MisconfiguredError):
        return None
    return memory["used_memory"], memory.get("maxmemory", 0)


def count_dropped_lines(connection: Connection, lines: int) -> None:
    connection.run("count", DROPPED_LINES, lines)


async def add_counters(
    connection: AsyncConnection, sender: str, batch: int, increments: Mapping[str, float]
) -> None:
    """Safe to repeat: each of a sender's numbered batches counts once."""
    pairs = (word for name, amount in increments.items() for word in (name, repr(amount)))
    await connection.run("add_metrics", sender, batch, *pairs)


async def read_counters(connection: AsyncConnection) -> dict[str, float]:
    """A counter's name is its family and its labels, joined by '|'."""
    stored = await connection.command("HGETALL", _COUNTERS)
    return {name.decode(): float(value) for name, value in stored.items()}
