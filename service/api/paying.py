"""Computing payouts without holding up quotes."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from service.api.cache import EquilibriumCache
from service.api.processes import ChildProcesses
from service.payouts.answering import RuleNeeded, StoredRule, answer_payouts
from service.payouts.schemas import Format
from solver.payouts.limits import WorkLimitError
from solver.payouts.settlement import Settlement, settle, settle_open_trade
from worker.settings import Limits
from worker.store.records import EquilibriumRecord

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

    async def settle(self, record: EquilibriumRecord, trade: int, amount: int) -> Settlement:
        mechanism = record.details.mechanism
        if not record.equilibrium.is_open:
            return await asyncio.to_thread(settle, mechanism, record.equilibrium, trade, amount)
        settle_within = partial(settle_open_trade, mechanism, trade, amount)
        with suppress(WorkLimitError):
            return await asyncio.to_thread(settle_within, self._tight_limits.max_payout_work)
        return await self._processes.run(settle_within, self._limits.max_payout_work)

    async def _compute(
        self, body: bytes, form: Format, stored: StoredRule | None
    ) -> bytes | RuleNeeded:
        if len(body) <= _SMALL_BYTES:
            with suppress(WorkLimitError):
                return await asyncio.wrap_future(
                    self._thread.submit(answer_payouts, body, form, self._tight_limits, stored)
                )
        return await self._processes.run(answer_payouts, body, form, self._limits, stored)

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._processes.close()
