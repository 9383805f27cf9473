"""Computing payouts without holding up quotes."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from service.api.cache import EquilibriumCache
from service.api.processes import ChildProcesses
from service.payouts.answering import RuleNeeded, StoredRule, answer_payouts
from service.payouts.schemas import Format
from solver.errors import LimitError
from worker.settings import Limits

# What a thread finishes in some tens of milliseconds.
_SMALL_BYTES = 2**16
_SMALL = {"max_payout_work": 3e5, "max_statement_bytes": 2**20}
_PROCESSES = 2


class Payer:
    """Tries a short request on a thread, under tight limits. All others go to a child process."""

    def __init__(self, cache: EquilibriumCache, limits: Limits) -> None:
        self._cache = cache
        self._limits = limits
        tight = {name: min(most, getattr(limits, name)) for name, most in _SMALL.items()}
        self._tight_limits = limits.model_copy(update=tight)
        self._thread = ThreadPoolExecutor(1, "payouts")
        self._processes = ChildProcesses(_PROCESSES, "computes large payouts")

    async def answer(self, body: bytes, form: Format) -> bytes:
        outcome = await self._compute(body, form, None)
        while isinstance(outcome, RuleNeeded):
            record = await self._cache.get(outcome.ref)
            outcome = await self._compute(body, form, StoredRule.of(record.details))
        return outcome

    async def _compute(
        self, body: bytes, form: Format, stored: StoredRule | None
    ) -> bytes | RuleNeeded:
        if len(body) <= _SMALL_BYTES:
            with suppress(LimitError):
                return await asyncio.wrap_future(
                    self._thread.submit(answer_payouts, body, form, self._tight_limits, stored)
                )
        return await self._processes.run(answer_payouts, body, form, self._limits, stored)

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._processes.close()
