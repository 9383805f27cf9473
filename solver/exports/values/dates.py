"""The order of sales, from dates, times or numbers. One order of day and month holds for all."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TypeAlias

import numpy as np
from dateutil import parser

from solver.arrays import Floats, Indices
from solver.errors import InputError
from solver.exports.columns.headings import names_a_sequence, names_a_time
from solver.exports.options import DateOrder, DecimalMark, ExportOptions
from solver.exports.values.amounts import DECIMAL_MARKS, plain_number
from solver.exports.values.cells import Cells, try_conventions
from solver.exports.values.clock import DAY, EPOCH, split_clock
from solver.runner import Stage

_Readings: TypeAlias = dict[DateOrder, list[date]]

_DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_THREE_NUMBERS = re.compile(r"(\d{1,4})[-/.年 ] ?(\d\d?)[-/.月 ] ?(\d{1,4})[.日]?", re.ASCII)
_YEAR_AND_MONTH = re.compile(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}|\d{8}", re.ASCII)
_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)", re.ASCII)
_YEAR_FIRST = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", re.ASCII)
_SIX_DIGITS = re.compile(2 * r"(0[1-9]|[12]\d|3[01])" + r"(\d\d)", re.ASCII)
_MONTH_POINT_YEAR = re.compile(r"(0?[1-9]|1[0-2])\.((?:19|20)\d\d)", re.ASCII)
_WEEKDAY = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b[.,]*", re.IGNORECASE
)
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_LONGEST_DATE = 80
_ORDER_IN_HEADING = re.compile(r"\b(dd?\W?mm?|mm?\W?dd?)\W?yy", re.IGNORECASE)
_FIRST_DAY = date(1970, 1, 1).toordinal()
_SECONDS_PER_DAY = 86_400
# Numbers that count time: the range that they lie in, their value in 1970, and a unit's seconds.
_TIME_SCALES = [
    (15_000, 75_000, 25_569, _SECONDS_PER_DAY),  # A spreadsheet's days, from 1941 to 2105.
    *((1e8 * parts, 4e9 * parts, 0, 1 / parts) for parts in (1, 1e3, 1e6, 1e9)),  # Unix time.
]


@dataclass(frozen=True)
class Moments:
    """When each of a column's texts is."""

    ranks: Indices
    """Texts that mean the same moment have the same rank."""
    seconds: Floats | None
    """Since 1970 in UTC. None for sequence numbers."""
    numbers: Floats | None = None
    """The sequence numbers themselves."""
    assumed_order: DateOrder | None = None
    """Set where another order of day and month would give the same ranks, but other dates."""


def read_order(cells: Cells, options: ExportOptions, stage: Stage) -> Moments:
    texts = cells.texts
    if not texts:
        return Moments(np.empty(0, np.int64), None)
    if len(longest := max(texts, key=len)) > _LONGEST_DATE:
        raise _not_a_date(cells, longest)
    spellings = texts
    if fields := _date_posing_as_number(texts):
        spellings = ["/".join(fields.findall(text)[0]) for text in texts]
    elif names_a_sequence(cells.heading) or not _dates_in_digits(texts):
        numbers, _ = try_conventions(DECIMAL_MARKS, spellings, _read_number, stage.part(0, 0.2))
        if numbers:
            meant = _choose_numbers(cells, numbers, options.decimal)
            return Moments(_ranks(meant), _as_seconds(meant, cells.heading), meant.astype(float))
    return _read_dates(cells, spellings, options.date_order, stage.part(0.2, 1))


def _dates_in_digits(texts: Collection[str]) -> bool:
    """Whether the texts are all Unix times, or all like 20240131."""
    return all(map(EPOCH.fullmatch, texts)) or all(
        _YEAR_FIRST.fullmatch(text) and _read_day(text, "ymd") for text in texts
    )


def _as_seconds(numbers: np.ndarray, heading: str) -> Floats | None:
    if names_a_time(heading):
        for low, high, origin, unit in _TIME_SCALES:
            if low <= numbers.min() and numbers.max() <= high:
                return (numbers.astype(np.float64) - origin) * unit
    return None


def _date_posing_as_number(texts: Collection[str]) -> re.Pattern[str] | None:
    """The fields of a column such as 31012024, 010224 or 1.2024, which would sort wrongly."""

    def all_match(pattern: re.Pattern[str]) -> bool:
        return all(map(pattern.fullmatch, texts))

    if all_match(_YEAR_LAST) and not all_match(_YEAR_FIRST):
        return _YEAR_LAST
    # Without a leading zero, six digits are more likely a sequence number.
    if all_match(_SIX_DIGITS) and any(text.startswith("0") for text in texts):
        return _SIX_DIGITS
    return _MONTH_POINT_YEAR if all_match(_MONTH_POINT_YEAR) else None


def _ranks(moments: np.ndarray) -> Indices:
    return np.unique(moments, return_inverse=True)[1]


def _all_alike(rankings: Iterable[Indices]) -> bool:
    first, *others = rankings
    return all(np.array_equal(first, other) for other in others)


def _read_number(text: str, mark: DecimalMark) -> int | Decimal | None:
    """Exactly, since a float would merge long sequence numbers."""
    if text.isascii() and text.isdigit():
        return int(text)
    if re.match(r"0\d[.,]", text):  # 05.03 is a day and a month.
        return None
    number = plain_number(text.removeprefix("-"), mark)
    if number is None:
        return None
    return Decimal(f"-{number}" if text.startswith("-") else number)


def _choose_numbers(
    cells: Cells, readings: dict[DecimalMark, list[int | Decimal]], given: DecimalMark | None
) -> np.ndarray:
    """The reading under the given decimal mark, or under either if both give one order."""
    first, *others = readings.values()
    if all(other == first for other in others):
        small = all(isinstance(number, int) and number < 2**63 for number in first)
        return np.array(first, dtype=np.int64 if small else object)
    arrays = {mark: np.array(each, dtype=object) for mark, each in readings.items()}
    if given or _all_alike(map(_ranks, arrays.values())):
        return arrays[given or "point"]
    meanings = zip(cells.texts, *readings.values(), strict=True)
    text = next(text for text, one, other in meanings if one != other)
    detail = f"{cells.cite(text)} is ambiguous. Set 'decimal' to point or comma."
    raise InputError(detail, ("decimal",))


def _read_dates(
    cells: Cells, spellings: Sequence[str], given: DateOrder | None, stage: Stage
) -> Moments:
    days: dict[str, str] = {}  # The first cell of each day, and that day as it is spelled.
    positions: dict[str, int] = {}
    day_of = np.empty(len(spellings), dtype=np.int64)
    clocks = np.empty(len(spellings), dtype=np.int64)
    for index, spelling in enumerate(stage.part(0, 0.7).track(spellings)):
        day, clocks[index] = split_clock(spelling)
        if day not in positions:
            positions[day] = len(days)
            days[cells.texts[index]] = day
        day_of[index] = positions[day]
    orders = (given,) if given else _DATE_ORDERS
    readings, obstacles = try_conventions(orders, list(positions), _read_day, stage.part(0.7, 1))
    if not readings:
        failures = {order: list(days)[index] for order, index in obstacles.items()}
        raise _describe_obstacles(cells, days, failures)
    plausible = _drop_scattered_years(readings)
    if stated := _ORDER_IN_HEADING.search(cells.heading):
        order: DateOrder = "dmy" if stated[1][0] in "dD" else "mdy"
        plausible = {order: readings[order]} if order in readings else plausible
    moments = [
        (np.fromiter(map(date.toordinal, reading), np.int64)[day_of] - _FIRST_DAY) * DAY + clocks
        for reading in plausible.values()
    ]
    rankings = list(map(_ranks, moments))
    if not _all_alike(rankings):
        raise _describe_ambiguity(cells, days, plausible)
    assumed = next(iter(plausible)) if len(plausible) > 1 else None
    return Moments(rankings[0], moments[0] / 1e6, assumed_order=assumed)


def _not_a_date(cells: Cells, text: str) -> InputError:
    return InputError(
        f"{cells.cite(text)} is not a date. Write it like 2024-03-31 or 2024-03-31 14:05, or set "
        "'order' to another column.",
        ("order",),
    )


def _describe_obstacles(
    cells: Cells, days: dict[str, str], obstacles: dict[DateOrder, str]
) -> InputError:
    for text in obstacles.values():
        if not any(_read_day(days[text], order) for order in _DATE_ORDERS):
            return _not_a_date(cells, text)
    reasons = [f"{cells.cite(text)} is not {order}" for order, text in obstacles.items()][:2]
    advice = "Change 'date_order'." if len(reasons) == 1 else "Write all dates in one order."
    return InputError(f"{', and '.join(reasons)}. {advice}", ("date_order",))


def _describe_ambiguity(cells: Cells, texts: Iterable[str], readings: _Readings) -> InputError:
    by_text = zip(texts, zip(*readings.values(), strict=True), strict=True)
    text, days = next((text, days) for text, days in by_text if len(set(days)) > 1)
    meanings = " or ".join(f"{day} ({order})" for order, day in zip(readings, days, strict=True))
    return InputError(
        f"{cells.cite(text)} is ambiguous: day and month could give {meanings}, and no other "
        f"date settles it. Set 'date_order' to {' or '.join(readings)}.",
        ("date_order",),
    )


def _drop_scattered_years(readings: _Readings) -> _Readings:
    """Keep one of each distinct reading, unless it plainly takes the days for two-digit years."""
    years = {order: len({day.year for day in each}) for order, each in readings.items()}
    fewest = min(years.values())
    kept: _Readings = {}
    for order, reading in readings.items():
        if years[order] <= 2 * fewest + 10 and reading not in kept.values():
            kept[order] = reading
    return kept


def _read_day(text: str, order: DateOrder) -> date | None:
    """The day that the text names. `order` applies only where its spelling leaves room."""
    text = _WEEKDAY.sub("", text).strip(" ,()")
    try:
        if numbers := _THREE_NUMBERS.fullmatch(text):
            fields = dict(
                zip("ymd" if len(numbers[1]) == 4 else order, numbers.groups(), strict=True)
            )
            year = int(fields["y"])
            if len(fields["y"]) == 2:
                year += 2000 if year < 70 else 1900
            elif len(fields["y"]) != 4:
                return None
            return date(year, int(fields["m"]), int(fields["d"]))
        # dateutil would choose between day and month cell by cell, so it never gets that choice.
        if _YEAR_AND_MONTH.fullmatch(text) or _MONTH_NAME.search(text):
            return _read_spelled_day(text, year_first=order == "ymd" and text[:1].isdigit())
    except (ValueError, OverflowError):
        pass
    return None


def _read_spelled_day(text: str, year_first: bool) -> date | None:
    # dateutil fills what is missing from a default, so two defaults show whether anything is.
    first, second = (
        parser.parse(text, default=default, yearfirst=year_first, ignoretz=True)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 1))
    )
    return first.date() if first == second and first.time() == datetime.min.time() else None
