"""Where aliases point, as this process last heard."""

import math
from dataclasses import dataclass
from time import monotonic

from worker.errors import NotFoundError, UnavailableError
from worker.store.aliases import Aliases

# A moved alias must reach every process within a second.
_FRESH_SECONDS = 0.5


@dataclass(frozen=True)
class _Target:
    equilibrium_id: str
    confirmed_at: float


class AliasTargets:
    def __init__(self, store: Aliases, stale_seconds: float) -> None:
        self._store = store
        self._stale_seconds = stale_seconds
        self._targets: dict[str, _Target] = {}
        self._failed_at = -math.inf

    async def resolve(self, name: str) -> str:
        """An alias's equilibrium. While Redis is out, the last one heard, for a limited time."""
        now = monotonic()
        known = self._targets.get(name)
        if known and now - known.confirmed_at <= _FRESH_SECONDS:
            return known.equilibrium_id
        usable = known and now - known.confirmed_at <= self._stale_seconds
        if known and usable and self._failed_at > known.confirmed_at:
            # A frozen Redis would make each quote wait, so `refresh` alone asks until it is back.
            return known.equilibrium_id
        try:
            equilibrium_id = await self._store.get(name)
        except NotFoundError:
            self.forget(name)
            raise
        except UnavailableError:
            self._failed_at = monotonic()
            if known and usable:
                return known.equilibrium_id
            raise
        if self._targets.get(name) is known:
            self._targets[name] = _Target(equilibrium_id, now)
        return equilibrium_id

    def remember(self, name: str, equilibrium_id: str) -> None:
        self._targets[name] = _Target(equilibrium_id, monotonic())

    def forget(self, name: str) -> None:
        self._targets.pop(name, None)

    async def refresh(self) -> None:
        """Confirm every known alias, so that one seldom used is current when an outage begins."""
        now = monotonic()
        before = dict(self._targets)
        try:
            found = await self._store.get_many(list(before)) if before else {}
        except UnavailableError:
            self._failed_at = monotonic()
            return
        for name, old in before.items():
            # Otherwise a request has brought later news meanwhile.
            if self._targets.get(name) is old:
                if name in found:
                    self._targets[name] = _Target(found[name], now)
                else:
                    self.forget(name)
