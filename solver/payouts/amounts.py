"""Amounts of money, which are whole numbers of a minor unit such as the cent or the wei."""

import re
from decimal import Decimal
from numbers import Integral
from typing import Annotated

from pydantic import Field, PlainValidator, WithJsonSchema

from solver.errors import InputError

MOST_DIGITS = 200
_TOO_LARGE = 10**MOST_DIGITS
_DIGITS = re.compile(r"[0-9]+")


def as_written(number: object) -> Decimal | None:
    """The decimal that a finite number was written as, or None for anything else.

    A float stands for the shortest decimal that gives it. So 1e23 is a 1 and 23 zeros, although
    the nearest float is 99999999999999991611392.
    """
    if isinstance(number, Integral) and not isinstance(number, bool):
        return Decimal(int(number))
    if isinstance(number, float):
        number = Decimal(repr(float(number)))
    return number if isinstance(number, Decimal) and number.is_finite() else None


def read_amount(given: object) -> int | str:
    """A whole number of 0 or more as an integer, or a string of digits as it is."""
    if type(given) is int and 0 <= given < _TOO_LARGE:
        return given
    if isinstance(given, str) and _DIGITS.fullmatch(given):
        if len(given) <= MOST_DIGITS:
            return given
    else:
        number = as_written(given)
        if number is None or number < 0 or number != number.to_integral_value():
            raise InputError(
                "Must be a whole number of minor units such as cents, 0 or more, "
                f"or a string of up to {MOST_DIGITS} digits."
            )
        if number < _TOO_LARGE:
            return int(number)
    raise InputError(f"An amount can have up to {MOST_DIGITS} digits.")


Amount = Annotated[
    int | str,
    PlainValidator(read_amount),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "integer", "minimum": 0},
                {"type": "string", "pattern": rf"^[0-9]{{1,{MOST_DIGITS}}}$"},
            ]
        }
    ),
]
#: An amount in an answer, which a refund makes negative.
SignedAmount = int | Annotated[str, Field(pattern=r"^-?[0-9]+$")]
