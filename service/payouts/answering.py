"""Reading a request for payouts within its limits, and answering it."""

from dataclasses import dataclass, fields
from typing import Self

from service.payouts.formats import as_csv, as_json
from service.payouts.schemas import Format, PayoutsRequest
from solver.errors import InputError
from solver.market.mechanisms import Matrix, Mechanism
from solver.payouts import PayoutLimits, Statement, pay_out
from worker.requests.documents import read_json
from worker.requests.screening import check_length
from worker.requests.validation import validate
from worker.results import EquilibriumDetails
from worker.settings import Limits

# Room for the most holdings and sales, which `max_body_bytes` alone would not allow fields for.
_FIELDS_PER_ENTRY = 4


@dataclass(frozen=True)
class StoredRule:
    """The mechanism of the equilibrium that a request names."""

    equilibrium_id: str
    mechanism: Mechanism

    @classmethod
    def of(cls, details: EquilibriumDetails) -> Self:
        is_chain = details.parents == list(range(len(details.parents)))
        if isinstance(details.mechanism, Matrix) and not is_chain:
            raise InputError(
                "This equilibrium's matrix is a tree's, so its rows do not say what a line of "
                "each length gets. Give a chain's as 'mechanism', or settle by trade.",
                ("equilibrium",),
            )
        return cls(details.equilibrium_id, details.mechanism)


@dataclass(frozen=True)
class RuleNeeded:
    """The request names an equilibrium. Look it up, and ask again with its `StoredRule`."""

    ref: str


def answer_payouts(
    body: bytes, form: Format, limits: Limits, stored: StoredRule | None = None
) -> bytes | RuleNeeded:
    """The answer's body. Arguments and result are plain data, to pass between processes."""
    request = read_request(body, limits)
    mechanism = stored.mechanism if stored else request.mechanism
    if mechanism is None:
        return RuleNeeded(str(request.equilibrium))
    statement = compute_statement(request, mechanism, limits)
    if form == "csv":
        return as_csv(statement)
    equilibrium_id = stored.equilibrium_id if stored else None
    return as_json(statement, strings=request.has_string_amounts(), equilibrium_id=equilibrium_id)


def read_request(body: bytes, limits: Limits) -> PayoutsRequest:
    more_fields = _FIELDS_PER_ENTRY * (limits.max_holdings + limits.max_sales)
    document = read_json(body, limits, verbatim=True, more_fields=more_fields)
    check_length(document, ("holdings",), limits, "max_holdings", "The number of holdings")
    check_length(document, ("sales",), limits, "max_sales", "The number of sales")
    return validate(PayoutsRequest, document)


def compute_statement(request: PayoutsRequest, mechanism: Mechanism, limits: Limits) -> Statement:
    own = PayoutLimits(**{each.name: getattr(limits, each.name) for each in fields(PayoutLimits)})
    return pay_out(mechanism, request.holdings, request.sales, round=request.round, limits=own)
