"""What the routes of one API process share, and the tasks that run beside them."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import cast

from starlette.requests import Request

from service.api.cache import EquilibriumCache
from service.api.intake import Intake
from service.api.metrics import RequestCounters
from service.api.paying import Payer
from service.api.waiting import WaitingRoom
from service.settings import ApiSettings
from worker.errors import UnavailableError
from worker.running.broker import make_celery
from worker.running.sweep import Sweeper
from worker.store.aliases import Aliases
from worker.store.connections import AsyncConnection, Connection
from worker.store.equilibria import Equilibria
from worker.store.jobs import Jobs

_RECONNECT_SECONDS = 0.25
_FLUSH_SECONDS = 1.0


class Backend:
    def __init__(self, settings: ApiSettings) -> None:
        celery = make_celery(settings)
        self.settings = settings
        self.redis = AsyncConnection(settings)
        self.jobs = Jobs(self.redis)
        self.aliases = Aliases(self.redis)
        self.equilibria = Equilibria(self.redis)
        self.cache = EquilibriumCache(self.equilibria, self.aliases, settings)
        self.intake = Intake(self.jobs, celery, settings)
        self.payer = Payer(self.cache, settings)
        self.waiting_room = WaitingRoom(self.jobs)
        self.counters = RequestCounters(self.redis)
        self._sweeper = Sweeper(Connection(settings), celery)

    @staticmethod
    def of(request: Request) -> "Backend":
        return cast(Backend, request.scope["state"]["backend"])

    @asynccontextmanager
    async def running(self, _: object) -> AsyncIterator[dict[str, "Backend"]]:
        """The application's lifespan."""
        tasks = [asyncio.create_task(work()) for work in (self._listen, self._sweep, self._flush)]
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
            with suppress(UnavailableError):
                async for subject in self.redis.events():
                    if subject is None:
                        self.cache.doubt()
                    elif subject.startswith("eq_"):
                        self.cache.forget(subject)
                    else:
                        self.waiting_room.wake(subject)
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _sweep(self) -> None:
        while True:
            await asyncio.to_thread(self._sweeper.sweep)
            await asyncio.sleep(self.settings.sweep_seconds)

    async def _flush(self) -> None:
        while True:
            await asyncio.sleep(_FLUSH_SECONDS)
            with suppress(UnavailableError):
                await self.counters.flush()
