"""The equilibria that this process has in memory, so that a quote needs no call to Redis."""

import asyncio
import math
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic

from service.api.targets import AliasTargets
from service.settings import ApiSettings
from worker.errors import NotFoundError, UnavailableError
from worker.store.equilibria import Equilibria
from worker.store.records import EquilibriumRecord


@dataclass
class _Entry:
    record: EquilibriumRecord
    charged_bytes: int
    used_at: float
    """When Redis was last told of a use."""


class EquilibriumCache:
    """The least recently used go first.

    One that is larger than the whole cache is kept beside it, until another such is asked for.
    It would otherwise either evict all the rest, or be loaded again for every quote.
    """

    def __init__(self, store: Equilibria, targets: AliasTargets, settings: ApiSettings) -> None:
        self._store = store
        self._targets = targets
        self._capacity = settings.cache_bytes
        self._free_bytes = settings.cache_bytes
        self._ttl = settings.equilibrium_ttl_seconds
        self._use_interval = min(60.0, self._ttl / 10)
        self._entries: OrderedDict[str, _Entry] = OrderedDict()
        self._oversized_id = ""
        self._loading: dict[str, asyncio.Task[EquilibriumRecord]] = {}
        self._reporting: set[asyncio.Task[None]] = set()

    async def get(self, ref: str) -> EquilibriumRecord:
        """The equilibrium with this id or alias."""
        equilibrium_id = ref if ref.startswith("eq_") else await self._targets.resolve(ref)
        now = monotonic()
        entry = self._entries.get(equilibrium_id)
        if entry and (idle := now - entry.used_at) > self._use_interval:
            entry.used_at = now
            report = self._report_use(equilibrium_id)
            if idle > self._ttl:  # It may have expired.
                await asyncio.shield(report)
                entry = self._entries.get(equilibrium_id)
        if entry is None:
            return await asyncio.shield(self._load_once(equilibrium_id))
        self._entries.move_to_end(equilibrium_id)
        return entry.record

    def forget(self, equilibrium_id: str) -> None:
        self._loading.pop(equilibrium_id, None)
        if entry := self._entries.pop(equilibrium_id, None):
            self._free_bytes += entry.charged_bytes

    def recheck_all(self) -> None:
        """News of deletions may have been missed, so ask Redis about each at its next use."""
        for entry in self._entries.values():
            entry.used_at = -math.inf

    def _load_once(self, equilibrium_id: str) -> asyncio.Task[EquilibriumRecord]:
        def keep(task: asyncio.Task[EquilibriumRecord]) -> None:
            loaded = not task.cancelled() and task.exception() is None
            # Unless it was deleted meanwhile.
            if self._loading.get(equilibrium_id) is task:
                del self._loading[equilibrium_id]
                if loaded:
                    self._add(equilibrium_id, task.result())

        if equilibrium_id not in self._loading:
            self._loading[equilibrium_id] = asyncio.create_task(self._store.load(equilibrium_id))
            self._loading[equilibrium_id].add_done_callback(keep)
        return self._loading[equilibrium_id]

    def _add(self, equilibrium_id: str, record: EquilibriumRecord) -> None:
        charged_bytes = record.memory_bytes
        if charged_bytes > self._capacity:
            self._entries.pop(self._oversized_id, None)
            self._oversized_id = equilibrium_id
            charged_bytes = 0
        self._free_bytes -= charged_bytes
        while self._free_bytes < 0:
            self.forget(next(each for each in self._entries if each != self._oversized_id))
        self._entries[equilibrium_id] = _Entry(record, charged_bytes, monotonic())

    def _report_use(self, equilibrium_id: str) -> asyncio.Task[None]:
        async def report() -> None:
            with suppress(UnavailableError):
                try:
                    await self._store.use(equilibrium_id)
                except NotFoundError:
                    self.forget(equilibrium_id)

        task = asyncio.create_task(report())
        self._reporting.add(task)
        task.add_done_callback(self._reporting.discard)
        return task
