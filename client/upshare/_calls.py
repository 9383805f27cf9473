"""One function for each route. Both clients have each of them as a method."""

from __future__ import annotations

import json
import math
import operator
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from string import punctuation
from typing import Any, Literal, NotRequired, TypedDict, TypeVar
from urllib.parse import quote as escape

from upshare import models
from upshare._encoding import Body, encode_amount, route
from upshare._exchange import Call, Endpoint
from upshare.errors import JobFailedError

Result = TypeVar("Result")
Item = TypeVar("Item", bound="models.Answer")

_POLL_SECONDS = 20.0


class Question(TypedDict):
    """One item of `quotes`, with the arguments of `quote`."""

    player: int
    valuation: NotRequired[float | Decimal | None]
    paid: NotRequired[float | Decimal | None]
    paid_on: NotRequired[date | str | None]
    paid_under: NotRequired[Literal["observed", "this"] | None]
    offered_price: NotRequired[float | Decimal | None]
    decimals: NotRequired[int | None]


def submit(
    service: Endpoint,
    /,
    kind: str,
    request: Body,
    *,
    idempotency_key: str | None = None,
    options: Mapping[str, object] | None = None,
) -> Call[models.Job[Any]]:
    """Start a job.

    `request` is JSON. For fit, calibrate and advise it is a file of sales, as bytes, a `Path` or an
    open file, and `options` says how to read it.
    """
    headers = {"Idempotency-Key": escape(idempotency_key or uuid.uuid4().hex, safe=punctuation)}
    if kind == "fit":
        # Release 1.0 asks for this type. Later ones tell any file by its content.
        headers["Content-Type"] = "text/csv"
    path = route("jobs", kind)
    return service.exchange("POST", path, _read_job, query=options, body=request, headers=headers)


def job(
    service: Endpoint, /, job: models.Job[Result] | str, *, wait: float = 0
) -> Call[models.Job[Result]]:
    """The job as it stands now, or once it ends if that is within `wait` seconds."""
    headers = {"Prefer": f"wait={wait:.3f}"}
    return service.exchange("GET", _job_route(job), _read_job, headers=headers, extra_seconds=wait)


_poll = job


def wait(
    service: Endpoint, /, job: models.Job[Result] | str, *, timeout: float | None = None
) -> Call[models.Job[Result]]:
    """The job once it has succeeded or been cancelled. After a TimeoutError it runs on."""
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    while True:
        seconds = max(min(deadline - time.monotonic(), _POLL_SECONDS), 0)
        job = yield from _poll(service, job, wait=seconds)
        if job.error:
            raise JobFailedError(job.error)
        if job.ended:
            return job
        if time.monotonic() >= deadline:
            raise TimeoutError(f"The job {job.id} is still {job.status}.")


def jobs(
    service: Endpoint,
    /,
    *,
    status: str | None = None,
    limit: int | None = None,
    cursor: str | None = None,
) -> Call[models.JobPage]:
    """A page of jobs, newest first. Pass its `next_cursor` as `cursor` for the next."""

    def read(content: bytes) -> models.JobPage:
        page = json.loads(content)
        return models.JobPage(**page | {"items": [models.Job.of(each) for each in page["items"]]})

    query = {"status": status, "limit": limit, "cursor": cursor}
    return service.exchange("GET", route("jobs"), read, query=query)


def cancel(service: Endpoint, /, job: models.Job[Result] | str) -> Call[models.Job[Result]]:
    """Stop a job. A search keeps its best result so far."""
    return service.exchange("POST", _job_route(job, "cancel"), _read_job)


def report(service: Endpoint, /, job: models.Job[object] | str) -> Call[str]:
    """The result of an advise job, as one HTML page."""
    return service.exchange("GET", _job_route(job, "report"), bytes.decode)


def delete_job(service: Endpoint, /, job: models.Job[object] | str) -> Call[None]:
    """Delete a job that has ended. Its equilibria stay."""
    return service.exchange("DELETE", _job_route(job), _read_nothing)


def quote(
    service: Endpoint,
    /,
    ref: str,
    player: int,
    valuation: float | Decimal | None = None,
    *,
    paid: float | Decimal | None = None,
    paid_on: date | str | None = None,
    paid_under: Literal["observed", "this"] | None = None,
    offered_price: float | Decimal | None = None,
    decimals: int | None = None,
) -> Call[models.Quote]:
    """What one player should pay and charge, given its `valuation` or what it `paid`.

    `ref` is an equilibrium's id or an alias. `decimals` rounds prices down.
    """
    query = {
        "player": player,
        "valuation": valuation,
        "paid": paid,
        "paid_on": paid_on,
        "paid_under": paid_under,
        "offered_price": offered_price,
        "decimals": decimals,
    }
    path = route("equilibria", ref, "quote")
    return service.exchange("GET", path, models.Quote.model_validate_json, query=query)


def quotes(
    service: Endpoint, /, ref: str, items: Iterable[Question | Mapping[str, object]]
) -> Call[list[models.Quote]]:
    """Many quotes from one equilibrium, in the order asked. One bad item refuses the batch."""
    path = route("equilibria", ref, "quotes")
    return service.exchange("POST", path, _items_of(models.Quote), body={"items": list(items)})


def settle(
    service: Endpoint, /, equilibrium_id: str, trade: int, amount: int | float | Decimal | str
) -> Call[models.Settlement]:
    """Split a sale of a whole `amount` of minor units. Use the id quoted: an alias can move."""
    sale = {"trade": operator.index(trade), "amount": encode_amount(amount)}
    path = route("equilibria", equilibrium_id, "settlement")
    return service.exchange("POST", path, models.Settlement.model_validate_json, body=sale)


def payouts(service: Endpoint, /, request: Body) -> Call[models.Payouts]:
    """Split sales among accounts by the lineage of what was sold. Nothing is stored."""
    read = models.Payouts.model_validate_json
    return service.exchange("POST", route("payouts"), read, body=request)


def payouts_csv(service: Endpoint, /, request: Body) -> Call[str]:
    """`payouts` as a statement in CSV, with a row for each sale and account."""
    query = {"format": "csv"}
    return service.exchange("POST", route("payouts"), bytes.decode, query=query, body=request)


def equilibrium(service: Endpoint, /, ref: str) -> Call[models.EquilibriumDetails]:
    """An equilibrium's metrics, tree and mechanism."""
    read = models.EquilibriumDetails.model_validate_json
    return service.exchange("GET", route("equilibria", ref), read)


def equilibria(
    service: Endpoint, /, *, limit: int | None = None, cursor: str | None = None
) -> Call[models.EquilibriumPage]:
    """A page of the stored equilibria. Pass its `next_cursor` as `cursor` for the next."""
    read = models.EquilibriumPage.model_validate_json
    query = {"limit": limit, "cursor": cursor}
    return service.exchange("GET", route("equilibria"), read, query=query)


def strategies(service: Endpoint, /, ref: str) -> Call[models.Strategies]:
    """Every threshold and price of an equilibrium."""
    read = models.Strategies.model_validate_json
    return service.exchange("GET", route("equilibria", ref, "strategies"), read)


def strategies_csv(service: Endpoint, /, ref: str) -> Call[str]:
    """`strategies` as CSV, with a row for each valuation."""
    path = route("equilibria", ref, "strategies")
    return service.exchange("GET", path, bytes.decode, query={"format": "csv"})


def delete_equilibrium(service: Endpoint, /, equilibrium_id: str) -> Call[None]:
    """Delete an equilibrium that no alias names."""
    return service.exchange("DELETE", route("equilibria", equilibrium_id), _read_nothing)


def set_alias(service: Endpoint, /, name: str, equilibrium_id: str) -> Call[None]:
    """Make an alias, or move it."""
    body = {"equilibrium_id": equilibrium_id}
    # Read although unused, so that only Upshare's own answer counts as success.
    yield from service.exchange(
        "PUT", route("aliases", name), models.Alias.model_validate_json, body=body
    )


def alias(service: Endpoint, /, name: str) -> Call[models.Alias]:
    """Where an alias points."""
    return service.exchange("GET", route("aliases", name), models.Alias.model_validate_json)


def aliases(service: Endpoint, /) -> Call[list[models.Alias]]:
    """Every alias, by name."""
    return service.exchange("GET", route("aliases"), _items_of(models.Alias))


def delete_alias(service: Endpoint, /, name: str) -> Call[None]:
    """Delete an alias. Its equilibrium stays."""
    return service.exchange("DELETE", route("aliases", name), _read_nothing)


def _job_route(job: models.Job[object] | str, *steps: str) -> str:
    return route("jobs", job if isinstance(job, str) else job.id, *steps)


def _read_job(content: bytes) -> models.Job[Any]:
    return models.Job.of(json.loads(content))


def _items_of(item: type[Item]) -> Callable[[bytes], list[Item]]:
    return lambda content: [item.model_validate(each) for each in json.loads(content)["items"]]


def _read_nothing(content: bytes) -> None:
    if content:
        raise ValueError("Upshare answers a deletion with no content.")
