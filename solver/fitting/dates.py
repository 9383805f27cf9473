"""The order of sales, from dates, times or numbers. One order of day and month holds for all."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache

from dateutil import parser

from solver.errors import InputError
from solver.fitting.amounts import DECIMAL_MARKS, plain_number
from solver.fitting.cells import Cells, try_conventions
from solver.fitting.clock import DAY, SECOND, split_clock
from solver.fitting.options import DateOrder, DecimalMark, FitOptions

_DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_THREE_NUMBERS = re.compile(r"(\d{1,4})[-/.年 ] ?(\d\d?)[-/.月 ] ?(\d{1,4})[.日]?", re.ASCII)
_YEAR_AND_MONTH = re.compile(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}|\d{8}", re.ASCII)
_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)", re.ASCII)
_YEAR_FIRST = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", re.ASCII)
# Seconds since 1970, from 1998 to 2096, or thousandths, millionths or billionths of them.
_EPOCH = re.compile(r"(9\d{8}|[1-3]\d{9})(?:((?:\d{3}){1,3})|[.,](\d{1,9}))?", re.ASCII)
_LONGEST_DATE = 80


def read_order(cells: Cells, options: FitOptions) -> dict[str, int]:
    """Each cell's rank in time. Cells that mean the same moment have the same rank."""
    texts = cells.first_lines.keys()
    if len(longest := max(texts, key=len, default="")) > _LONGEST_DATE:
        raise _not_a_date(cells, longest)
    if all(map(_YEAR_LAST.fullmatch, texts)) and not all(map(_YEAR_FIRST.fullmatch, texts)):
        spelled = {text: _YEAR_LAST.sub(r"\1/\2/\3", text) for text in texts}
        return _rank_dates(cells, spelled, options.date_order)
    as_typed = {text: text for text in texts}
    if not all(map(_EPOCH.fullmatch, texts)):
        readings, _ = try_conventions(DECIMAL_MARKS, as_typed, _sequence_number)
        if readings:
            rankings = {mark: _ranks(numbers) for mark, numbers in readings.items()}
            first, *others = rankings.values()
            if all(other == first for other in others):
                return first
            if options.decimal:
                return rankings[options.decimal]
            text = next(t for t in texts if readings["point"][t] != readings["comma"][t])
            detail = f"{cells.cite(text)} is ambiguous. Set 'decimal' to point or comma."
            raise InputError(detail, ("decimal",))
    return _rank_dates(cells, as_typed, options.date_order)


def _sequence_number(text: str, mark: DecimalMark) -> Decimal | None:
    if re.match(r"0\d[.,]", text):  # 05.03 is a day and a month.
        return None
    number = plain_number(text.removeprefix("-"), mark)
    if number is None:
        return None
    return Decimal(f"-{number}" if text.startswith("-") else number)


def _ranks(moments: Mapping[str, int] | Mapping[str, Decimal]) -> dict[str, int]:
    rank_of = {moment: rank for rank, moment in enumerate(sorted(set(moments.values())))}
    return {text: rank_of[moment] for text, moment in moments.items()}


def _not_a_date(cells: Cells, text: str) -> InputError:
    return InputError(
        f"{cells.cite(text)} is not a date. Write it like 2024-03-31 or 2024-03-31 14:05, or set "
        "'order' to another column.",
        ("order",),
    )


def _rank_dates(cells: Cells, spelled: dict[str, str], given: DateOrder | None) -> dict[str, int]:
    days: dict[str, str] = {}
    clocks: dict[str, int] = {}
    for text, spelling in spelled.items():
        if epoch := _EPOCH.fullmatch(spelling):
            fraction = (epoch[2] or epoch[3] or "").ljust(9, "0")
            days[text], clocks[text] = "1970-01-01", int(epoch[1]) * SECOND + int(fraction)
        else:
            days[text], clocks[text] = split_clock(spelling)
    read_day = cache(_read_day)
    readings, obstacles = try_conventions((given,) if given else _DATE_ORDERS, days, read_day)
    if not readings:
        raise _describe_obstacles(cells, days, obstacles)
    plausible = _drop_scattered_years(readings)
    rankings = [
        _ranks({text: day.toordinal() * DAY + clocks[text] for text, day in reading.items()})
        for reading in plausible.values()
    ]
    if any(ranking != rankings[0] for ranking in rankings):
        text = next(t for t in days if len({each[t] for each in plausible.values()}) > 1)
        meanings = " or ".join(f"{each[text]} ({order})" for order, each in plausible.items())
        raise InputError(
            f"{cells.cite(text)} is ambiguous: day and month could give {meanings}, and no other "
            f"date settles it. Set 'date_order' to {' or '.join(plausible)}.",
            ("date_order",),
        )
    return rankings[0]


def _describe_obstacles(
    cells: Cells, days: dict[str, str], obstacles: dict[DateOrder, str]
) -> InputError:
    for text in obstacles.values():
        if not any(_read_day(days[text], order) for order in _DATE_ORDERS):
            return _not_a_date(cells, text)
    reasons = [f"{cells.cite(text)} is not {order}" for order, text in obstacles.items()][:2]
    advice = "Change 'date_order'." if len(reasons) == 1 else "Write all dates in one order."
    return InputError(f"{', and '.join(reasons)}. {advice}", ("date_order",))


def _drop_scattered_years(
    readings: dict[DateOrder, dict[str, date]],
) -> dict[DateOrder, dict[str, date]]:
    """Keep one of each distinct reading, unless it plainly takes the days for two-digit years."""
    years = {order: len({day.year for day in each.values()}) for order, each in readings.items()}
    fewest = min(years.values())
    kept: dict[DateOrder, dict[str, date]] = {}
    for order, reading in readings.items():
        if years[order] <= 2 * fewest + 10 and reading not in kept.values():
            kept[order] = reading
    return kept


def _read_day(text: str, order: DateOrder) -> date | None:
    """The day that the text names. `order` applies only where its spelling leaves room."""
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
        if _YEAR_AND_MONTH.fullmatch(text) or re.search("[A-Za-z]{3}", text):
            return _read_spelled_day(text, year_first=order == "ymd" and text[0].isdigit())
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
