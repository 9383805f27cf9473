"""What the routes of one API process share, and the tasks that run beside them."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import cast

from starlette.requests import Request

from service.api.cache import EquilibriumCache
from service.api.intake import Intake
from service.api.metrics import RequestCounters
from service.api.paying import Payer
from service.api.targets import AliasTargets
from service.api.waiting import WaitingRoom
from service.settings import ApiSettings
from worker.errors import MisconfiguredError, UnavailableError
from worker.logs import log
from worker.running.broker import Waker, make_celery
from worker.running.sweep import Sweeper
from worker.store.aliases import Aliases
from worker.store.connections import AsyncConnection, Connection
from worker.store.equilibria import Equilibria
from worker.store.jobs import Jobs

_RECONNECT_SECONDS = 0.25
_FLUSH_SECONDS = 1.0
_REFRESH_SECONDS = 1.0


class Backend:
    def __init__(self, settings: ApiSettings) -> None:
        self._sweeper = Sweeper(Connection(settings))
        self._listener_refusal: MisconfiguredError | None = None
        self.settings = settings
        self.redis = AsyncConnection(settings)
        self.jobs = Jobs(self.redis)
        self.aliases = Aliases(self.redis)
        self.equilibria = Equilibria(self.redis)
        self.targets = AliasTargets(self.aliases, settings.stale_alias_seconds)
        self.cache = EquilibriumCache(self.equilibria, self.targets, settings)
        self.intake = Intake(self.jobs, Waker(make_celery(settings)), self._sweeper, settings)
        self.payer = Payer(self.cache, settings)
        self.waiting_room = WaitingRoom(self.jobs)
        self.counters = RequestCounters(self.redis)

    @staticmethod
    def of(request: Request) -> "Backend":
        return cast(Backend, request.scope["state"]["backend"])

    @property
    def misconfiguration(self) -> MisconfiguredError | None:
        """What Redis refuses to a background task, and only an operator can put right."""
        outage = self._sweeper.outage
        return outage if isinstance(outage, MisconfiguredError) else self._listener_refusal

    @asynccontextmanager
    async def running(self, _: object) -> AsyncIterator[dict[str, "Backend"]]:
        """The application's lifespan."""
        duties = (self._listen, self._sweep, self._flush, self._refresh_aliases)
        tasks = [asyncio.create_task(duty()) for duty in duties]
        try:
            yield {"backend": self}
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            self.intake.close()
            self.payer.close()
            with suppress(UnavailableError):
                await self.counters.flush()
            await self.redis.close()

    async def _listen(self) -> None:
        while True:
            try:
                async for subject in self.redis.events():
                    self._hear(subject)
            except MisconfiguredError as error:
                if self._listener_refusal is None:
                    log(logging.ERROR, "Cannot subscribe to upshare:events", reason=str(error))
                self._listener_refusal = MisconfiguredError(
                    f"Cannot subscribe to upshare:events. {error}"
                )
            except UnavailableError:
                pass  # The sweep logs outages.
            except Exception as error:
                log(logging.ERROR, "The subscription to upshare:events failed", error=error)
                await asyncio.sleep(self.settings.sweep_seconds)
            await asyncio.sleep(_RECONNECT_SECONDS)

    def _hear(self, subject: str | None) -> None:
        if subject is None:
            self._listener_refusal = None
            self.cache.recheck_all()
        elif subject.startswith("eq_"):
            self.cache.forget(subject)
        else:
            self.waiting_room.wake(subject)

    async def _refresh_aliases(self) -> None:
        while True:
            await asyncio.sleep(_REFRESH_SECONDS)
            await self.targets.refresh()

    async def _sweep(self) -> None:
        while True:
            await asyncio.to_thread(self._sweeper.sweep)
            await asyncio.sleep(self.settings.sweep_seconds)

    async def _flush(self) -> None:
        while True:
            await asyncio.sleep(_FLUSH_SECONDS)
            with suppress(UnavailableError):
                await self.counters.flush()
