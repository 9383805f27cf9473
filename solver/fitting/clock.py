"""The time of day within a date.

Dates repeat and times do not, so taking the time out leaves few texts for the slow date parser.
"""

import re

SECOND = 10**9
DAY = 86_400 * SECOND

_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
_ZONE_HOURS |= {"PDT": -7, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "AEST": 10, "AEDT": 11}
_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(_ZONE_HOURS)})\b)?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>[01]?\d)(?::?(?P<zone_minute>[0-5]\d))?\b)?"
    r"(?: ?(?:\([A-Z ]+\)|\[[A-Z_/]+\]|UTC))?"
)
_CLOCK, _COMPACT_CLOCK = (
    re.compile(
        rf"{lead}(?P<hour>[01]?\d|2[0-3]){colon}(?P<minute>[0-5]\d)"
        rf"(?:{colon}(?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d{{1,9}}))?)?(?!\d)"
        rf"(?: ?(?P<half>[AP])\.?M\b\.?)?{_ZONE}",
        re.ASCII | re.IGNORECASE,
    )
    for lead, colon in ((r"(?:T|,? at |,? |^)", ":"), (r"(?<=\d{8})T", ""))
)


def split_clock(text: str) -> tuple[str, int]:
    """The text without its time, and that time in nanoseconds from midnight UTC.

    A date alone stands for its midnight, and a time without a zone is taken to be in UTC.
    """
    match = _CLOCK.search(text) or _COMPACT_CLOCK.search(text)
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
    nanoseconds = seconds * SECOND + int((match["fraction"] or "").ljust(9, "0"))
    return (text[: match.start()] + text[match.end() :]).strip(), nanoseconds
