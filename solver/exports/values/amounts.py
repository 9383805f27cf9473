"""Prices as people write them. One decimal mark holds for a whole column."""

import re
from collections.abc import Collection

import numpy as np

from solver.arrays import Floats
from solver.errors import InputError
from solver.exports.options import DecimalMark
from solver.exports.values.cells import Cells, try_conventions
from solver.exports.values.currencies import currency_beside_number
from solver.runner import Stage

DECIMAL_MARKS: tuple[DecimalMark, ...] = ("point", "comma")
_SMALLEST_PRICE = 1e-100
_LARGEST_PRICE = 1e100


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two are the Indian lakh and crore.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"(?=.?\d)(\d*|{grouped})(?:{decimal}(\d*))?([eE][-+]?\d{{1,3}})?", re.ASCII)


_NUMBERS = {"point": _number_pattern(r"\.", ","), "comma": _number_pattern(",", r"\.")}
_AFFIXED = re.compile(r"(\D*?)((?:(?<![^\W\d])[.,])?\d(?:.*\d)?)(?:[.,][-–]{0,2})?(\D*)", re.ASCII)
_SIGNS = str.maketrans("", "", "-−–+() ")
_MULTIPLIER = re.compile("[千万萬億亿천만억]|тыс|тис|млн|млрд", re.IGNORECASE)
# A spreadsheet's accounting format writes zero as a dash beside the currency.
_ZERO_AS_DASH = re.compile(r"[^\d-]{1,4}-|-[^\d-]{1,4}")
# Block explorers follow a price with its worth in dollars: 0.5 ETH ($912.40).
_CONVERSION = re.compile(r"(?<=\S) ?\(~?\$[\d.,]*\)$")
_BARE = re.compile(r"\d+(\.\d+)?", re.ASCII)
_POINT_UNITS = ("$", "US$", "AU$", "C$", "£", "¥", "₹")
_LONGEST_AMOUNT = 120


def plain_number(text: str, decimal: DecimalMark) -> str | None:
    """An unsigned number as Python writes it, or None if it is not one under this decimal mark."""
    match = _NUMBERS[decimal].fullmatch(text)
    if not match:
        return None
    whole, fraction, exponent = match.groups("")
    return f"{whole if whole.isdigit() else re.sub('[^0-9]', '', whole)}.{fraction}{exponent}"


def read_amounts(
    cells: Cells, decimal: DecimalMark | None, stage: Stage
) -> tuple[Floats, list[str]]:
    """For each of the texts, its amount, and the currency written beside it or ''."""
    numbers = list(cells.texts)
    signs = np.ones(len(cells.texts))
    units = [""] * len(cells.texts)
    for index, text in enumerate(stage.part(0, 0.4).track(cells.texts)):
        if len(text) > _LONGEST_AMOUNT:
            raise _not_a_price(cells, text)
        if _BARE.fullmatch(text):
            continue
        match = _AFFIXED.fullmatch(_spell_zero(_CONVERSION.sub("", text)))
        if not match:
            raise _not_a_price(cells, text)
        before, numbers[index], after = match.groups()
        if re.search("[-−–]", before + after) or ("(" in before and ")" in after):
            signs[index] = -1
        units[index] = f"{before.translate(_SIGNS)} {after.translate(_SIGNS)}".strip()
    currencies = _name_currencies(cells, units)
    amounts = _read_numbers(cells, numbers, decimal, currencies, stage.part(0.4, 1))
    for text, amount in zip(cells.texts, amounts, strict=True):
        if amount and not _SMALLEST_PRICE <= amount <= _LARGEST_PRICE:
            raise InputError(
                f"{cells.cite(text)} is not between {_SMALLEST_PRICE} and {_LARGEST_PRICE}. "
                "Correct it, or set 'value' to another column.",
                ("value",),
            )
    return signs * amounts, [currencies[unit] for unit in units]


def _spell_zero(text: str) -> str:
    if _ZERO_AS_DASH.fullmatch(text):
        return text.replace("-", "0")
    return "0" if text.lower() == "free" else text


def _read_amount(number: str, decimal: DecimalMark) -> float | None:
    if decimal == "point" and _BARE.fullmatch(number):
        return float(number)
    plain = plain_number(number, decimal)
    return None if plain is None else float(plain)


def _not_a_price(cells: Cells, text: str) -> InputError:
    detail = f"{cells.cite(text)} is not a price. Correct it, or set 'value' to another column."
    return InputError(detail, ("value",))


def _name_currencies(cells: Cells, units: list[str]) -> dict[str, str]:
    """The currency that each unit names. A unit is what stands around a text's number."""
    distinct = list(dict.fromkeys(units))
    # A foreign sign, even in the wrong code page, is harmless when every price has it.
    only = distinct[0] if len(distinct) == 1 else ""
    if not only.isascii() and len(only) <= 4 and not _MULTIPLIER.search(only):
        return {only: ""}
    currencies = {}
    for unit in distinct:
        currency = currency_beside_number(unit) if unit else ""
        if currency is None:
            raise _not_a_price(cells, cells.texts[units.index(unit)])
        currencies[unit] = currency
    return currencies


def _read_numbers(
    cells: Cells,
    numbers: list[str],
    decimal: DecimalMark | None,
    units: Collection[str],
    stage: Stage,
) -> list[float]:
    marks = (decimal,) if decimal else DECIMAL_MARKS
    readings, obstacles = try_conventions(marks, numbers, _read_amount, stage)
    if not readings:
        for index in obstacles.values():
            if not any(plain_number(numbers[index], mark) for mark in DECIMAL_MARKS):
                raise _not_a_price(cells, cells.texts[index])
        reasons = [
            f"{cells.cite(cells.texts[index])} cannot be read with a decimal {mark}"
            for mark, index in obstacles.items()
        ]
        advice = "Change 'decimal'." if decimal else "Write all prices with one decimal mark."
        raise InputError(f"{', and '.join(reasons)}. {advice}", ("decimal",))
    mark = next(iter(readings))
    if len(readings) > 1 and readings["point"] != readings["comma"]:
        mark = _infer_decimal_mark(cells, numbers, units)
    return readings[mark]


def _infer_decimal_mark(cells: Cells, numbers: list[str], units: Collection[str]) -> DecimalMark:
    """Choose for a column in which every point or comma has three digits after it, or refuse."""
    by_text = dict(zip(cells.texts, numbers, strict=True))
    marked = {text: number for text, number in by_text.items() if re.search("[.,]", number)}
    separators = {number[-4] for number in marked.values() if len(number) > 4}
    if separators == {","} and any(unit in _POINT_UNITS for unit in units):
        return "point"
    # A program that wrote 950 for 950.000 would have written 1.25 for 1.250.
    bare = [number for text, number in by_text.items() if text not in marked]
    if (
        len(separators) == 1
        and sum(number.endswith("0") for number in marked.values()) >= 3
        and sum(len(number) == 3 for number in bare) >= 3
        and max(map(len, bare)) == 3
    ):
        return "point" if separators == {","} else "comma"
    raise InputError(
        f"{cells.cite(next(iter(marked)))} is ambiguous: its separator could mark decimals or "
        "thousands, and no other price settles it. Set 'decimal' to point or comma.",
        ("decimal",),
    )
