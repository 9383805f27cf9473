"""Which columns of a header hold the item, the price and the time."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from solver.errors import InputError
from solver.exports.options import ExportOptions
from solver.spec import excerpt

_ROLES = ("item", "value", "order")

_THING = (
    "(item|data ?set|asset|token|nft|product|sku|article|artikel|articulo|produkt|produit|producto)"
)
_ID = "(id|uuid|key|code|number|no|nr)"
_PRICE = "(price|preis|prix|precio|preco|prezzo|prijs|pris|cena)"
_SALE = "(sale|sales|sold|paid|purchase|purchased|trade|traded|transaction)"
_TIME = "(date|timestamp|datetime|at|on|datum|fecha)"
_CLOCK = f"({_SALE} ?)?(time|uhrzeit|zeit|heure|hora)( of {_SALE})?( utc)?"

_COLLECTION = "(collection|contract)( name| slug| address| id)?"
# Patterns for a column's words, the surest first. The first that matches any column decides.
_GUESSES = {
    "item": [
        f"{_THING} ?{_ID}",
        f"{_THING}( name| title)?",
        f"(.+ )?{_THING} {_ID}",
        ".+ id",
        "id",
    ],
    "value": [
        f"{_SALE} ?{_PRICE}( .+)?|{_PRICE} {_SALE}( .+)?",
        _PRICE,
        f"(.+ )?{_PRICE}( .+)?",
        "(.+ )?(amount|value|valuation|cost|paid|betrag|montant|importe)( .+)?",
    ],
    "order": [
        f"{_SALE} ?{_TIME}( .+)?|{_TIME} (of )?{_SALE}",
        "(.+ )?(time ?stamp|date ?time)( .+)?",
        "date|datum|fecha",
        f"{_SALE} ?time( .+)?|time of {_SALE}",
        "(.+ )?(date|datum|fecha)( .+)?|.+ (at|on)|.+datum",
        "(.+ )?(time|epoch)( .+)?|when|day|ts|sold",
        "order|seq|sequence( number)?|step|block( number| height)?",
    ],
}
# Columns that look like a role's but are about something else.
_DECOYS = {
    "item": f"{_SALE}|buyer|seller|user|customer|owner|account|order|tx|txn|row|event|payment"
    "|invoice|category|currency|chain|store|shop|from|to",
    "value": "fee|gas|tax|shipping|list|listing|ask|asking|floor|previous|prev|last|currency"
    "|id|at|on|date",
    "order": "updated|modified|exported|listed|birth|price",
}
_DESCRIPTIONS = {"item": "what was sold", "value": "the price paid", "order": "the time of sale"}
_DATE_LIKE = re.compile(r"\d[-/.]\w{1,9}[-/.]\d|\d:\d\d|\b(19|20)\d\d\b|^\W*\d{5}")
_MOST_LISTED = 15
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Layout:
    """Positions in a row."""

    item: int
    value: int
    order: int | None
    """None where only the order of the rows tells which sale came first."""
    clock: int | None
    """The time of day, where it stands apart from the date."""
    currency: int | None
    collection: int | None
    """What an item's number may be unique within."""


def words(name: str) -> str:
    """'soldAt (UTC)' as 'sold at utc': without case, accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:_LONGEST_NAME])
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def candidates(header: Sequence[str], options: ExportOptions) -> dict[str, list[int]]:
    """For each role, the columns that suit it best. Exactly one, where the header is plain."""
    spelled = [words(name) for name in header]
    given = {role: name for role in _ROLES if (name := getattr(options, role))}
    if options.item_parts:
        given["item"] = options.item_parts[0]
    named = {role: _named(name, header, spelled) for role, name in given.items()}
    taken = {index for indices in named.values() for index in indices}
    free = {index: name for index, name in enumerate(spelled) if index not in taken}
    return {role: named[role] if role in named else _guessed(role, free) for role in _ROLES}


def choose_columns(
    header: Sequence[str], line: int, sample: Sequence[Sequence[str]], options: ExportOptions
) -> Layout:
    """`sample` holds the first rows, which show whether a column of dates has been missed."""
    chosen: dict[int, str] = {}
    for role, found in candidates(header, options).items():
        if role == "order" and not (found or options.order):
            others = (cell for row in sample for i, cell in enumerate(row) if i not in chosen)
            if not any(_DATE_LIKE.search(cell[:_LONGEST_NAME]) for cell in others):
                break
        if len(found) != 1:
            raise InputError(_describe_doubt(role, found, header, line, options), (role,))
        if (other := chosen.setdefault(found[0], role)) != role:
            detail = f"'{other}' and '{role}' are both {excerpt(header[found[0]])}. Set them apart."
            raise InputError(detail, (role,))
    item, value, *order = chosen
    free = {index: words(name) for index, name in enumerate(header) if index not in chosen}
    clock, currency, collection = (
        next((index for index, name in free.items() if re.fullmatch(pattern, name)), None)
        for pattern in (_CLOCK, "currency( code)?", _COLLECTION)
    )
    return Layout(item, value, order[0] if order else None, clock, currency, collection)


def _named(name: str, header: Sequence[str], spelled: Sequence[str]) -> list[int]:
    exact = [index for index, each in enumerate(header) if each == name.strip()]
    loose = words(name).replace(" ", "")
    return exact or [i for i, each in enumerate(spelled) if each and each.replace(" ", "") == loose]


def _guessed(role: str, columns: dict[int, str]) -> list[int]:
    decoy = re.compile(rf"\b({_DECOYS[role]})\b")
    eligible = {index: name for index, name in columns.items() if not decoy.search(name)}
    for pattern in map(re.compile, _GUESSES[role]):
        if found := [index for index, name in eligible.items() if pattern.fullmatch(name)]:
            return found
    return []


def _describe_doubt(
    role: str, found: Sequence[int], header: Sequence[str], line: int, options: ExportOptions
) -> str:
    given = getattr(options, role)
    if len({header[index] for index in found}) == 1:
        return (
            f"Line {line} has {len(found)} columns named {excerpt(header[found[0]])}. Rename one."
        )
    if found:
        rivals = _listing([header[index] for index in found])
        return f"Several columns could hold {_DESCRIPTIONS[role]}: {rivals}. Set '{role}' to one."
    present = f"The header, on line {line}, has {_listing(header)}."
    if given:
        return f"There is no column {excerpt(given)}. {present} Set '{role}' to one of them."
    return f"No column plainly holds {_DESCRIPTIONS[role]}. {present} Set '{role}' to one of them."


def _listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(excerpt, names[:_MOST_LISTED])) + more
