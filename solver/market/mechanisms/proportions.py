"""Rates and fees, which people often type as percentages or basis points."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import BeforeValidator, Field

from solver.errors import InputError
from solver.spec import Number, excerpt

#: Parts may sum to this much above 1, as typed thirds and sevenths do.
SUM_ROUNDING = 1e-9

_PERCENTAGE = re.compile(r"\s*([0-9]{1,3}(?:\.[0-9]{1,9})?)\s*%\s*")


def as_typed(number: float) -> Fraction:
    """The fraction that was typed: 0.3 means three tenths, not the float nearest to that."""
    return Fraction(repr(float(number)))


def _shifted(number: object, places: int) -> str:
    return f"{Decimal(str(number)).scaleb(-places).normalize():f}"


def _suggest_unit(given: object, bounds: str, *, one_is_valid: bool) -> object:
    """Refuse what looks like a percentage or basis points, and say what to write instead."""
    hints = []
    if isinstance(given, str) and (match := _PERCENTAGE.fullmatch(given)):
        hints.append(f"{match[1]} percent, write {_shifted(match[1], 2)}")
    elif isinstance(given, int | float) and not isinstance(given, bool):
        if given < 1 or (given == 1 and one_is_valid):
            return given
        for unit, places in (("percent", 2), ("basis points", 4)):
            if given < 10**places or (given == 10**places and one_is_valid):
                hints.append(f"{given:.10g} {unit}, write {_shifted(given, places)}")
    if hints:
        got = excerpt(given) if isinstance(given, str) else given
        raise InputError(f"Must be a number {bounds}; got {got}. For {'; for '.join(hints)}.")
    return given


def _check_proportion(given: object) -> object:
    return _suggest_unit(given, "from 0 to 1", one_is_valid=True)


def _check_fee(given: object) -> object:
    return _suggest_unit(given, "from 0 to less than 1", one_is_valid=False)


Proportion = Annotated[Number, Field(ge=0, le=1), BeforeValidator(_check_proportion)]
Fee = Annotated[Number, Field(ge=0, lt=1), BeforeValidator(_check_fee)]
