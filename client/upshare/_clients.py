"""The two clients. Each takes the steps of the same calls, one blocking and one with `await`."""

from __future__ import annotations

import time
from collections.abc import Callable, Coroutine, Mapping
from functools import wraps
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Literal,
    ParamSpec,
    Self,
    TypeAlias,
    TypedDict,
    Unpack,
    cast,
    overload,
)

import httpx

from upshare import _calls as calls
from upshare import models
from upshare._encoding import Body
from upshare._exchange import Call, Endpoint, Step, Value

Arguments = ParamSpec("Arguments")
_Outcome: TypeAlias = httpx.Response | httpx.RequestError | None


class _Submitting(TypedDict, total=False):
    idempotency_key: str | None
    options: Mapping[str, object] | None


def _blocking(
    make_call: Callable[Concatenate[Endpoint, Arguments], Call[Value]],
) -> Callable[Concatenate[Client, Arguments], Value]:
    @wraps(make_call)
    def method(self: Client, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        call = make_call(self._endpoint, *args, **kwargs)
        outcome: _Outcome = None
        while True:
            try:
                step = _resume(call, outcome)
            except StopIteration as finished:
                return cast(Value, finished.value)
            try:
                if isinstance(step, httpx.Request):
                    outcome = self._http.send(step)
                else:
                    outcome = None
                    time.sleep(step)
            except httpx.RequestError as error:
                outcome = error

    return method


def _awaitable(
    make_call: Callable[Concatenate[Endpoint, Arguments], Call[Value]],
) -> Callable[Concatenate[AsyncClient, Arguments], Coroutine[Any, Any, Value]]:
    @wraps(make_call)
    async def method(
        self: AsyncClient, /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Value:
        import asyncio  # Here, so that a blocking program does not pay for it.

        call = make_call(self._endpoint, *args, **kwargs)
        outcome: _Outcome = None
        while True:
            try:
                step = _resume(call, outcome)
            except StopIteration as finished:
                return cast(Value, finished.value)
            try:
                if isinstance(step, httpx.Request):
                    outcome = await self._http.send(step)
                else:
                    outcome = None
                    await asyncio.sleep(step)
            except httpx.RequestError as error:
                outcome = error

    return method


def _resume(call: Call[object], outcome: _Outcome) -> Step:
    """Tell a call how its last step went, and get the next."""
    return call.throw(outcome) if isinstance(outcome, Exception) else call.send(outcome)


def _authorization(api_key: str | None) -> dict[str, str]:
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        # Checked here because httpx's own error would quote the key.
        raise ValueError("An API key is one line of ASCII.")
    return {"Authorization": f"Bearer {key}"} if key else {}


class Client:
    """A blocking client, safe to share between threads.

    `url` includes any prefix under which a proxy serves the API. `timeout` is the seconds allowed
    for one HTTP exchange, and `retries` the number of times that a call is repeated while the
    service is busy or out of reach. `transport` sets TLS, a proxy or the size of the pool.
    """

    def __init__(
        self,
        url: str,
        api_key: str | None = None,
        *,
        timeout: float = 30,
        retries: int = 5,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        headers = _authorization(api_key)
        self._http = httpx.Client(base_url=url, headers=headers, transport=transport)
        self._endpoint = Endpoint(self._http, timeout, retries)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    if TYPE_CHECKING:

        @overload
        def submit(
            self, kind: Literal["solve"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.SolveResult]: ...
        @overload
        def submit(
            self, kind: Literal["compare"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.CompareResult]: ...
        @overload
        def submit(
            self, kind: Literal["optimize"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.OptimizeResult]: ...
        @overload
        def submit(
            self, kind: Literal["fit"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.FitResult]: ...
        @overload
        def submit(
            self, kind: Literal["calibrate"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.CalibrateResult]: ...
        @overload
        def submit(
            self, kind: Literal["advise"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.AdviseResult]: ...
        @overload
        def submit(
            self, kind: str, request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[Any]: ...
        def submit(self, kind: str, request: Body, **how: Any) -> models.Job[Any]: ...
    else:
        submit = _blocking(calls.submit)
    job = _blocking(calls.job)
    wait = _blocking(calls.wait)
    jobs = _blocking(calls.jobs)
    cancel = _blocking(calls.cancel)
    report = _blocking(calls.report)
    delete_job = _blocking(calls.delete_job)
    quote = _blocking(calls.quote)
    quotes = _blocking(calls.quotes)
    settle = _blocking(calls.settle)
    payouts = _blocking(calls.payouts)
    payouts_csv = _blocking(calls.payouts_csv)
    equilibrium = _blocking(calls.equilibrium)
    equilibria = _blocking(calls.equilibria)
    strategies = _blocking(calls.strategies)
    strategies_csv = _blocking(calls.strategies_csv)
    delete_equilibrium = _blocking(calls.delete_equilibrium)
    set_alias = _blocking(calls.set_alias)
    alias = _blocking(calls.alias)
    aliases = _blocking(calls.aliases)
    delete_alias = _blocking(calls.delete_alias)


class AsyncClient:
    """`Client` for asyncio: the same arguments, and the same methods to be awaited."""

    def __init__(
        self,
        url: str,
        api_key: str | None = None,
        *,
        timeout: float = 30,
        retries: int = 5,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        headers = _authorization(api_key)
        self._http = httpx.AsyncClient(base_url=url, headers=headers, transport=transport)
        self._endpoint = Endpoint(self._http, timeout, retries)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Close the connections."""
        await self._http.aclose()

    aclose = close

    if TYPE_CHECKING:

        @overload
        async def submit(
            self, kind: Literal["solve"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.SolveResult]: ...
        @overload
        async def submit(
            self, kind: Literal["compare"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.CompareResult]: ...
        @overload
        async def submit(
            self, kind: Literal["optimize"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.OptimizeResult]: ...
        @overload
        async def submit(
            self, kind: Literal["fit"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.FitResult]: ...
        @overload
        async def submit(
            self, kind: Literal["calibrate"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.CalibrateResult]: ...
        @overload
        async def submit(
            self, kind: Literal["advise"], request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[models.AdviseResult]: ...
        @overload
        async def submit(
            self, kind: str, request: Body, **how: Unpack[_Submitting]
        ) -> models.Job[Any]: ...
        async def submit(self, kind: str, request: Body, **how: Any) -> models.Job[Any]: ...
    else:
        submit = _awaitable(calls.submit)
    job = _awaitable(calls.job)
    wait = _awaitable(calls.wait)
    jobs = _awaitable(calls.jobs)
    cancel = _awaitable(calls.cancel)
    report = _awaitable(calls.report)
    delete_job = _awaitable(calls.delete_job)
    quote = _awaitable(calls.quote)
    quotes = _awaitable(calls.quotes)
    settle = _awaitable(calls.settle)
    payouts = _awaitable(calls.payouts)
    payouts_csv = _awaitable(calls.payouts_csv)
    equilibrium = _awaitable(calls.equilibrium)
    equilibria = _awaitable(calls.equilibria)
    strategies = _awaitable(calls.strategies)
    strategies_csv = _awaitable(calls.strategies_csv)
    delete_equilibrium = _awaitable(calls.delete_equilibrium)
    set_alias = _awaitable(calls.set_alias)
    alias = _awaitable(calls.alias)
    aliases = _awaitable(calls.aliases)
    delete_alias = _awaitable(calls.delete_alias)
