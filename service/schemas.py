"""What passes over HTTP, besides the requests and results of jobs."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import FailFast, Field, StrictInt, StrictStr

from solver.payouts.amounts import Amount, SignedAmount
from solver.pricing.paid import PaidUnder
from solver.pricing.quotes import MOST_DECIMALS, Quote
from solver.spec import CASELESS, WHOLE, Number, Spec
from worker.errors import Fault
from worker.kinds import KINDS
from worker.kinds.base import JobProgress
from worker.results import Answer
from worker.settings import Queue
from worker.store.jobs import ENDINGS, Status

Result = TypeVar("Result", covariant=True)


class Problem(Answer):
    """An error, as in RFC 9457."""

    type: str
    """Stable, for programs to match: `urn:upshare:problem:` and a name."""
    title: str
    status: int
    detail: str
    errors: list[Fault] = []
    """For a 422: each thing that is wrong with the request."""


class Job(Answer, Generic[Result]):
    """Work that the service has accepted."""

    id: str
    kind: str
    """What the job does, such as `solve`."""
    status: Status
    attempts: int
    """How many times a worker has started it."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    progress: JobProgress
    result: Result | None
    """Set once the job has succeeded. A cancelled search has its best so far."""
    error: Problem | None
    """Set once the job has failed."""

    @property
    def ended(self) -> bool:
        return self.status in ENDINGS


def job_type(kind: str) -> type[Job[Any]]:
    """`Job`, with the result type of this kind if it is one that this release knows."""
    result_type: Any = KINDS[kind].result_type if kind in KINDS else Any
    return Job[result_type]


class JobsQuery(Spec):
    status: Annotated[Status, CASELESS] | None = None
    """Only jobs with this status."""
    limit: Annotated[int, Field(ge=1, le=1000)] = 50
    """The most jobs on a page. Large results make a page shorter."""
    cursor: Annotated[int, Field(ge=1, le=2**53)] | None = None
    """The `next_cursor` of the page before."""


class StrategiesQuery(Spec):
    format: Annotated[Literal["json", "csv"], CASELESS] = "json"
    """CSV has a row for each valuation, and a column for each threshold and price."""


class Strategies(Answer):
    """Every player's whole strategy."""

    support: list[float]
    """The valuations. For a continuous model, the cells' left edges."""
    thresholds: list[list[float]]
    """[player][valuation]: the most that the player pays."""
    prices: list[list[float | None]]
    """[trade - 1][seller's valuation]: the price to ask. Null where nobody would buy."""


class QuoteRequest(Spec):
    """One player's question. Give `valuation` or `paid`."""

    player: Annotated[StrictInt, Field(ge=0, examples=[1]), WHOLE]
    """0 is the first owner, and i the buyer in trade i: all who bought from the maker are 1."""
    valuation: Annotated[Number | None, Field(examples=[400])] = None
    """What the data is worth to this player in its own use, net of processing cost."""
    paid: Annotated[Number, Field(gt=0)] | None = None
    """What this holder paid. For player 0, the price of a comparable first sale."""
    paid_on: StrictStr | None = None
    """When it was paid, as an ISO date or time. The model's `price_index` brings it up to date."""
    paid_under: Annotated[PaidUnder, CASELESS] | None = None
    """The rule under which it was paid: that of the `observed` market, which is the default if the
    model has `price_levels`, or `this` equilibrium's."""
    offered_price: Number | None = None
    """A price that the player has been asked, for `buy` to answer."""
    decimals: Annotated[StrictInt, Field(ge=0, le=MOST_DECIMALS), WHOLE] | None = None
    """Round prices down to this many decimals."""


@dataclass
class QuoteAnswer(Quote):
    """What one player should pay and charge."""

    equilibrium_id: str


class QuotesRequest(Spec):
    """Many questions for one equilibrium."""

    items: Annotated[list[QuoteRequest], FailFast()]


class Quotes(Answer):
    """The quotes, in the order asked."""

    items: list[QuoteAnswer]


class SettlementRequest(Spec):
    """One sale to pay out."""

    trade: Annotated[StrictInt, Field(ge=1), WHOLE]
    """The trade, which has the number of its buyer."""
    amount: Amount
    """The price paid, in minor units. A string of digits is answered in strings."""


class Payout(Answer):
    """One player's part of a sale."""

    player: int
    amount: SignedAmount


class SettlementAnswer(Answer):
    """Whole amounts that sum to the price, each within one unit of its exact share."""

    equilibrium_id: str
    payouts: list[Payout]
    """One for each of the buyer's ancestors, from player 0 down to the seller."""
    platform: SignedAmount


class AliasRequest(Spec):
    """Where an alias points."""

    equilibrium_id: StrictStr


class Alias(Answer):
    """A stable name for an equilibrium."""

    name: str
    equilibrium_id: str


class AliasList(Answer):
    """Every alias, by name."""

    items: list[Alias]


class Health(Answer):
    """The process answers."""

    status: Literal["ok"]


class Readiness(Answer):
    """Redis and at least one worker answer."""

    status: Literal["ready"]
    workers: dict[Queue, int]
    """How many take jobs from each queue."""
