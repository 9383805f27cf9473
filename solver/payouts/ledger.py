"""What a marketplace knows: who holds what, where it came from, and what was sold."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import (
    BeforeValidator,
    FailFast,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictStr,
    WithJsonSchema,
    model_validator,
)

from solver.errors import InputError
from solver.payouts.amounts import Amount, as_written
from solver.spec import Spec

LONGEST_NAME = 256
_WEIGHT_DIGITS = 40
_SMALLEST_WEIGHT = Decimal(f"1e-{_WEIGHT_DIGITS}")
_LARGEST_WEIGHT = Decimal(f"1e{_WEIGHT_DIGITS}")


def _read_weight(given: object) -> Decimal:
    if isinstance(given, str):
        raise InputError("Must be a number, not text. Write it without quotes.")
    weight = as_written(given)
    if weight is None or weight <= 0:
        raise InputError("Must be a number above 0. Leave out a source that has no part.")
    digits = len(weight.as_tuple().digits)
    if digits > _WEIGHT_DIGITS or not _SMALLEST_WEIGHT <= weight <= _LARGEST_WEIGHT:
        raise InputError(
            f"A weight can have up to {_WEIGHT_DIGITS} digits, "
            f"and lie between {_SMALLEST_WEIGHT:e} and {_LARGEST_WEIGHT:e}."
        )
    return weight


def _as_json_number(weight: float | Decimal) -> float:
    return int(weight) if weight == int(weight) else float(weight)


Name = Annotated[StrictStr, Field(min_length=1, max_length=LONGEST_NAME)]
Weight = Annotated[
    float | Decimal,
    PlainValidator(_read_weight),
    PlainSerializer(_as_json_number, when_used="json"),
    WithJsonSchema({"type": "number", "exclusiveMinimum": 0}),
]
# Some languages write an empty list as null.
_NULL_IS_EMPTY = BeforeValidator(lambda given: [] if given is None else given)


class Source(Spec):
    """A holding that another came from."""

    id: Name
    """The holding's id."""
    weight: Weight = 1
    """Its importance beside the other sources. Only the ratios matter."""


class Holding(Spec):
    """Something that one account can sell: what it made, bought, or built from what it bought."""

    id: Name
    account: Name
    """Who is paid this holding's share."""
    sources: Annotated[list[Source], FailFast(), _NULL_IS_EMPTY] = Field(default_factory=list)
    """The holdings that it came from. None for an original."""


class Sale(Spec):
    """A sale of a holding or, with `refund`, a refund of one."""

    id: Name
    """Unique in the request. A refund has an id of its own."""
    holding: Name
    """The id of the seller's holding."""
    amount: Amount
    """The price, in minor units. For a refund, the whole price of the sale that it refunds."""
    refund: Amount | None = None
    """How much of `amount` goes back to the buyer."""
    refunded_before: Amount = 0
    """How much of `amount` earlier refunds gave back."""

    @model_validator(mode="after")
    def _check_refund(self) -> Self:
        amount = int(self.amount)
        before = int(self.refunded_before)
        if self.refund is None:
            if before:
                raise InputError("Only a refund has this. Give 'refund' too.", ("refunded_before",))
        elif before > amount:
            raise InputError(
                f"Earlier refunds of {before} are more than the amount, {amount}.",
                ("refunded_before",),
            )
        elif int(self.refund) > amount - before:
            raise InputError(
                f"A refund of {self.refund} is more than the {amount - before} that is left "
                f"of {amount}.",
                ("refund",),
            )
        return self

    def balances(self) -> tuple[int, int]:
        """How much of the price stands paid before this entry, and after it."""
        if self.refund is None:
            return 0, int(self.amount)
        before = int(self.amount) - int(self.refunded_before)
        return before, before - int(self.refund)
