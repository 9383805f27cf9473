"""The time of day within a date.

Dates repeat and times do not, so taking the time out leaves few texts for the slow date parser.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

_SECOND = 10**6
DAY = 86_400 * _SECOND
#: Seconds since 1970, from 1998 to 2096, or thousandths, millionths or billionths of them.
EPOCH = re.compile(r"(9\d{8}|[1-3]\d{9})(?:((?:\d{3}){1,3})|[.,](\d{1,9}))?", re.ASCII)

_ORIGIN = datetime(1970, 1, 1)
_ORIGIN_DAY = "1970-01-01"
_ZONED_ORIGIN = _ORIGIN.replace(tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:", re.ASCII)
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
_ZONE_HOURS |= {"PDT": -7, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "AEST": 10, "AEDT": 11}
_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(_ZONE_HOURS)})\b)?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>[01]?\d)(?::?(?P<zone_minute>[0-5]\d))?\b)?"
    r"(?: ?(?:\([A-Z ]+\)|\[[A-Z_/]+\]|UTC))?"
)
# What leads a time and what parts it: 14:05, 20240331T1405, and 14.05 or 14h05 after a date.
_STYLES = [
    (r"(?:T|,? at |,? |^)", ":"),
    (r"(?<=\d{8})T", ""),
    (r"(?:(?<=[-/.]\d\d)|(?<=[-/.]\d{4})),? ", "[.h]"),
]
_CLOCKS = [
    re.compile(
        rf"{lead}(?P<hour>[01]?\d|2[0-3]){colon}(?P<minute>[0-5]\d)"
        rf"(?:{colon}(?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d{{1,9}}))?)?(?!\d)"
        rf"(?: ?(?P<half>[AP])\.?M\b\.?| Uhr)?{_ZONE}",
        re.ASCII | re.IGNORECASE,
    )
    for lead, colon in _STYLES
]


def join_clock(day: str, clock: str) -> str:
    """A date with the time from another column, if that is a time and the date has none."""
    lacks_time = ":" not in day and not day.replace(".", "", 1).isdigit()
    return f"{day} {clock}" if lacks_time and _CLOCKS[0].fullmatch(clock) else day


def split_clock(text: str) -> tuple[str, int]:
    """A day as text, and the microseconds from its midnight in UTC to the moment meant.

    A date alone stands for its midnight, and a time without a zone is taken to be in UTC.
    """
    if _ISO_START.match(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return _ORIGIN_DAY, (moment - (_ZONED_ORIGIN if moment.tzinfo else _ORIGIN)) // _TICK
    if epoch := EPOCH.fullmatch(text):
        return _ORIGIN_DAY, _microseconds(int(epoch[1]), epoch[2] or epoch[3])
    match = next(filter(None, (style.search(text) for style in _CLOCKS)), None)
    if not match:
        return text, 0
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] in "Pp")
    minutes = 60 * hour + int(match["minute"])
    if match["sign"]:
        offset = 60 * int(match["zone_hour"]) + int(match["zone_minute"] or 0)
        minutes -= offset if match["sign"] == "+" else -offset
    elif match["zone"]:
        minutes -= 60 * _ZONE_HOURS[match["zone"].upper()]
    seconds = 60 * minutes + int(match["second"] or 0)
    day = (text[: match.start()] + text[match.end() :]).strip()
    return day, _microseconds(seconds, match["fraction"])


def _microseconds(seconds: int, fraction: str | None) -> int:
    return seconds * _SECOND + int((fraction or "").ljust(6, "0")[:6])
