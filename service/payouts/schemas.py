"""The request and the answer of `POST /v1/payouts`."""

from typing import Annotated, Literal, Self

from pydantic import FailFast, Field, StrictStr, model_validator

from solver.errors import InputError
from solver.payouts import Holding, Sale
from solver.payouts.amounts import SignedAmount
from solver.payouts.statement import Rounding
from solver.spec import CASELESS, Spec
from worker.requests.bodies import AnyMechanism
from worker.results import Answer

Format = Literal["json", "csv"]


class PayoutsRequest(Spec):
    """Sales and refunds to share among the accounts upstream of them."""

    mechanism: AnyMechanism | None = None
    """The rule for sharing each price. A matrix is read as a chain's."""
    equilibrium: Annotated[StrictStr, Field(min_length=1, max_length=64)] | None = None
    """In place of `mechanism`: the id or alias of an equilibrium whose mechanism to use."""
    holdings: Annotated[list[Holding], FailFast()]
    """Every holding that is sold, and every one upstream of those, in any order."""
    sales: Annotated[list[Sale], FailFast()]
    """The sales and refunds, in any order."""
    round: Annotated[Rounding, CASELESS] = "sale"
    """`sale` rounds each sale to whole units. `total` adds the exact shares of all and rounds
    once, so that tiny sales still pay upstream."""

    @model_validator(mode="after")
    def _check_one_rule(self) -> Self:
        if self.mechanism is None and self.equilibrium is None:
            raise InputError("Give a mechanism, or 'equilibrium' in its place.", ("mechanism",))
        if self.mechanism is not None and self.equilibrium is not None:
            raise InputError("Give 'mechanism' or 'equilibrium', not both.", ("equilibrium",))
        return self

    def has_string_amounts(self) -> bool:
        return any(
            isinstance(amount, str)
            for sale in self.sales
            for amount in (sale.amount, sale.refund, sale.refunded_before)
        )


class PayoutsQuery(Spec):
    format: Annotated[Format, CASELESS] = "json"
    """CSV is a statement with a row for each sale and account."""


class AccountPayout(Answer):
    """What one account is paid. A negative amount is what it pays back."""

    account: str
    amount: SignedAmount


class SalePayouts(Answer):
    """One sale's or refund's payouts."""

    id: str
    payouts: list[AccountPayout]
    """The seller's account and every one upstream, in order of name, even if it gets 0."""
    platform: SignedAmount


class PayoutsAnswer(Answer):
    """Whole amounts that sum to the sales less the refunds. They are strings if any sent was."""

    payouts: list[AccountPayout]
    """Each account's total, in order of name."""
    platform: SignedAmount
    sales: list[SalePayouts] | None = None
    """In the order sent. Absent where `round` is `total`."""
    equilibrium_id: str | None = None
    """Whose mechanism was used. Absent where the request gave its own."""
