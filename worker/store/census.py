"""Counts of jobs and workers, and the counters behind the metrics."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from worker.settings import QUEUES, Queue
from worker.store.connections import AsyncConnection


@dataclass(frozen=True)
class Census:
    waiting: dict[Queue, int]
    workers: dict[Queue, int]
    running: int

    @classmethod
    def from_reply(cls, reply: Any) -> Self:
        counts, running = reply
        waiting, workers = (
            dict(zip(QUEUES, row, strict=True)) for row in zip(*counts, strict=True)
        )
        return cls(waiting, workers, running)


async def take_census(connection: AsyncConnection) -> Census:
    return Census.from_reply(await connection.run("census", *QUEUES))


async def add_counters(
    connection: AsyncConnection, sender: str, batch: int, increments: Mapping[str, float]
) -> None:
    """Safe to repeat: each of a sender's numbered batches counts once."""
    pairs = (word for name, amount in increments.items() for word in (name, repr(amount)))
    await connection.run("add_metrics", sender, batch, *pairs)


async def read_counters(connection: AsyncConnection) -> dict[str, float]:
    """A counter's name is its family and its labels, joined by '|'."""
    stored = await connection.command("HGETALL", "upshare:metrics")
    return {name.decode(): float(value) for name, value in stored.items()}
