"""What a header's names suggest, before any cell is read."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

from solver.exports.columns.vocabulary import DECOYS, DIALECTS, PATTERNS, SECOND_CHOICES, SEQUENCE
from solver.exports.options import ExportOptions

#: The roles for which an option names the column, `item` aside.
NAMED_ROLES = ("value", "order", "seller", "buyer", "currency", "status", "transaction")

_LONGEST_NAME = 200
_TIME_WORD = re.compile(r"date|time|epoch|datum|fecha|\b(at|on|day|ts|when|created|sold)\b")
_compiled = cache(re.compile)


@lru_cache(maxsize=4096)
def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def words(name: str) -> str:
    """'soldAt (UTC)' as 'sold at utc': without case, accents or punctuation."""
    return _words(name[:_LONGEST_NAME])


def matches(pattern: str, heading: str) -> bool:
    """Whether a pattern of the vocabulary describes the whole heading."""
    return bool(_compiled(pattern).fullmatch(words(heading)))


def mentions(pattern: str | None, heading: str) -> bool:
    """Whether any of the heading's words match the pattern."""
    return bool(pattern and _compiled(rf"\b({pattern})\b").search(words(heading)))


def names_a_sequence(heading: str) -> bool:
    return matches(SEQUENCE, heading)


def names_a_time(heading: str) -> bool:
    return bool(_TIME_WORD.search(words(heading)))


class Headings:
    """A header, and the columns in it that the options name. A column is known by its position."""

    def __init__(
        self, header: Sequence[str], options: ExportOptions, accepted: str | None = None
    ) -> None:
        self.header = header
        names = {role: getattr(options, role) for role in NAMED_ROLES} | {"accepted": accepted}
        #: For each role that an option settles, the names that it gives.
        self.given: dict[str, tuple[str, ...]] = {
            role: (name,) for role, name in names.items() if name
        }
        if options.item_parts:
            self.given["item"] = options.item_parts
        self._filters = [condition.partition("=")[0] for condition in options.where]
        self._spoken_for = {
            index
            for names in (*self.given.values(), options.ignore)
            for name in names
            for index in self.named(name)
        }
        self._dialects = [
            roles for sign, roles in DIALECTS.items() if any(matches(sign, each) for each in header)
        ]

    def named(self, name: str) -> list[int]:
        """The columns of exactly this name, or else of this name in any case and spacing."""
        if exact := [index for index, each in enumerate(self.header) if each == name.strip()]:
            return exact
        loose = words(name).replace(" ", "")
        spelled = (words(each).replace(" ", "") for each in self.header)
        return [index for index, each in enumerate(spelled) if each and each == loose]

    def is_free(self, index: int) -> bool:
        """Whether the column may be guessed for something."""
        return index not in self._spoken_for

    def tiers(self, role: str) -> list[list[int]]:
        """The free columns that suit a role, in groups from the surest to the least sure."""
        free = {index: name for index, name in enumerate(self.header) if self.is_free(index)}
        special = [dialect[role] for dialect in self._dialects if role in dialect]
        if None in special:
            return []
        eligible = {i: name for i, name in free.items() if not mentions(DECOYS.get(role), name)}
        second = {i: n for i, n in eligible.items() if mentions(SECOND_CHOICES.get(role), n)}
        first = {index: name for index, name in eligible.items() if index not in second}
        trials = [(pattern, free) for patterns in special for pattern in patterns or ()]
        trials += [(pattern, pool) for pool in (first, second) for pattern in PATTERNS[role]]
        tiers = []
        seen: set[int] = set()
        for pattern, pool in trials:
            if found := [i for i, name in pool.items() if i not in seen and matches(pattern, name)]:
                tiers.append(found)
                seen.update(found)
        return tiers

    def candidates(self, role: str) -> list[int]:
        """The free columns that suit a role, the surest first."""
        return [index for tier in self.tiers(role) for index in tier]

    def count_main_roles(self) -> int:
        """For how many of the item, the price and the time the header seems to have a column."""

        def has(role: str) -> bool:
            if role in self.given:
                return any(map(self.named, self.given[role]))
            return bool(self.tiers(role) or (role == "value" and self.tiers("proceeds")))

        return sum(map(has, ("item", "value", "order")))

    def worth_reading(self) -> set[int]:
        """Every column that an option names or that might be guessed for something."""
        names = [*self._filters, *(name for names in self.given.values() for name in names)]
        guessable = {
            i for role in PATTERNS if role not in self.given for i in self.candidates(role)
        }
        return guessable.union(*map(self.named, names))
