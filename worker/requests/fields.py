"""The fields that models are made of."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, StrictInt, StrictStr, WithJsonSchema
from scipy.sparse import coo_array

from solver.errors import InputError
from solver.market.probabilities import check_probabilities
from solver.market.tree import read_buyer_count
from solver.spec import WHOLE, Number, Spec, excerpt
from worker.requests.unions import by_shape


def _read_open(given: Any) -> str:
    if given.strip().lower() != "open":
        raise InputError(f"Must be a whole number, or 'open'; got the text {excerpt(given)}.")
    return "open"


Numbers = Annotated[list[Number], Field(fail_fast=True)]
Rows = Annotated[list[Numbers], Field(fail_fast=True)]
Count = Annotated[StrictInt, Field(ge=1), WHOLE]
Buyers = Annotated[
    int | float,
    PlainValidator(read_buyer_count),
    WithJsonSchema({"type": "number", "exclusiveMinimum": 0}),
]
BuyersByTrade = Annotated[list[Buyers], Field(fail_fast=True)]
Positions = Annotated[list[Annotated[StrictInt, Field(ge=0), WHOLE]], Field(fail_fast=True)]
Start = Annotated[Number | Numbers, by_shape(list, Numbers, Number)]
Trades = Annotated[
    Count | Literal["open"], by_shape(str, Annotated[str, BeforeValidator(_read_open)], Count)
]


class SparseMatrix(Spec):
    """The cells that are not zero, by index into the support. Repeated cells add up."""

    from_: Positions = Field(alias="from")
    """The seller's valuation."""
    to: Positions
    """The buyer's valuation."""
    probability: Numbers

    def as_array(self, size: int) -> "coo_array[np.float64]":
        for name, indices in (("from", self.from_), ("to", self.to)):
            if len(indices) != len(self.probability):
                detail = (
                    f"Has {len(indices)} entries, but 'probability' has {len(self.probability)}."
                )
                raise InputError(detail, (name,))
            if max(indices, default=0) >= size:
                position = next(at for at, index in enumerate(indices) if index >= size)
                detail = f"Must be an index into the support, from 0 to {size - 1}."
                raise InputError(detail, (name, position))
        chances = np.array(self.probability, dtype=np.float64)
        check_probabilities(chances, lambda index: ("probability", index))
        cells = (np.array(self.from_, dtype=np.int64), np.array(self.to, dtype=np.int64))
        return coo_array((chances, cells), shape=(size, size))


Transition = Annotated[Rows | SparseMatrix, by_shape(dict, SparseMatrix, Rows)]


class IndexPoint(Spec):
    """The level of prices on one date."""

    date: Annotated[StrictStr, Field(examples=["2024-03-01"])]
    """An ISO date or time. Without a time zone it is in UTC."""
    level: Annotated[Number, Field(gt=0)]
