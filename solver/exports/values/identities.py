"""Numbers for items, parties and transactions."""

import re
from collections.abc import Sequence

import numpy as np

from solver.arrays import Indices
from solver.exports.values.cells import Cells

#: The number of an empty cell.
UNKNOWN = -1

_HEXADECIMAL = re.compile(r"(?:0x|\\x)([0-9a-f]+)|([0-9a-f]{40}|[0-9a-f]{64})", re.IGNORECASE)
_ADDRESS_WITHIN = re.compile(r"0x[0-9a-f]{40}", re.IGNORECASE)
# A data frame writes 1406 as 1406.0 in a column that has gaps.
_WHOLE_FLOAT = re.compile(r"\d+\.0")
_ZERO_ADDRESS = "0x" + 40 * "0"


def spell_identity(text: str) -> str:
    """Hexadecimal addresses and hashes in one letter case. Other names are case-sensitive."""
    if text.isdigit() or (text.startswith("0x") and text.islower()):  # The usual, and quick.
        return text
    if match := _HEXADECIMAL.fullmatch(text):
        return f"0x{match[1] or match[2]}".lower()
    return _ADDRESS_WITHIN.sub(lambda address: address[0].lower(), text)


def spell_party(text: str) -> str:
    if "@" in text or " " in text:  # An email address, or a person's name.
        return text.casefold()
    return text[:-2] if _WHOLE_FLOAT.fullmatch(text) else spell_identity(text)


def number_groups(cells: Cells) -> Indices:
    """For each row, a number for its name. Quicker than a rank, but it follows the rows' order."""
    names = cells.respelled(map(spell_identity, cells.texts))
    return np.where(names.filled, names.codes, UNKNOWN)


def number_names(cells: Cells) -> Indices:
    """For each row, the rank of its name."""
    names = cells.respelled(map(spell_identity, cells.texts))
    ranks = np.empty(len(names.texts), dtype=np.int64)
    ranks[sorted(range(ranks.size), key=names.texts.__getitem__)] = np.arange(ranks.size)
    return np.where(names.filled, ranks[names.codes], UNKNOWN)


def number_together(parts: Sequence[Indices]) -> Indices:
    """One number for each combination of the parts. UNKNOWN where all of them are."""
    numbers = parts[0]
    for part in parts[1:]:
        combined = (numbers + 1) * (part.max(initial=0) + 2) + part + 1
        ranks = np.unique(combined, return_inverse=True)[1]
        numbers = np.where(combined == 0, UNKNOWN, ranks)
    return numbers


def number_parties(sellers: Cells, buyers: Cells) -> tuple[Indices, Indices]:
    """For each row, its seller and its buyer, on one scale."""
    seller_names = list(map(spell_party, sellers.texts))
    # The zero address sells when a token is minted. As a buyer, it means that none was recorded.
    buyer_names = ["" if name == _ZERO_ADDRESS else name for name in map(spell_party, buyers.texts)]
    names = sorted({"", *seller_names, *buyer_names})
    number = {name: rank for rank, name in enumerate(names, start=UNKNOWN)}.__getitem__
    return (
        np.fromiter(map(number, seller_names), np.int64)[sellers.codes],
        np.fromiter(map(number, buyer_names), np.int64)[buyers.codes],
    )
