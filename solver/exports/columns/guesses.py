"""Choosing among the columns whose headings suit a role, by what their cells hold.

`tiers` are such columns in groups, from the surest heading to the least sure.
"""

import re
from collections.abc import Callable, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from solver.exports.columns import questions, vocabulary
from solver.exports.columns.headings import matches, mentions
from solver.exports.columns.store import ColumnStore
from solver.exports.values.cells import Cells
from solver.exports.values.currencies import is_known_currency
from solver.exports.values.identities import number_names, number_together, spell_party
from solver.exports.values.statuses import Status, is_unanswered, read_answer, status_reader

Tiers: TypeAlias = Sequence[Sequence[int]]

# In fewer rows than this, that no value repeats says nothing about a column.
_ROWS_TO_JUDGE = 20
_MOST_PARTY_COLUMNS = 6
_MOST_STATUS_WORDS = 200
_TOKEN_WORDS = "token|tokenid|nft|identifier"
# An item's number may be only that of a listing, or of a line in an order.
_MAY_NUMBER_ROWS = f"{vocabulary.ANY_ID}|item number|custom label( sku)?|serial number"
_POSITIVE_AMOUNT = re.compile(r"\D{0,6}[0.,\s']*[1-9]")
_SMALL_COUNT = re.compile(r"\d{1,4}(\.0+)?|", re.ASCII)
_A_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b")
_VERDICTS = {"accepted", "declined", "rejected", "refused"}


def guess_item(store: ColumnStore, tiers: Tiers) -> int:
    """The surest column, passing over any that only numbers the rows."""
    passed_over = False
    for tier in tiers:
        rivals = [index for index in tier if not _numbers_rows(store[index])]
        if passed_over:
            # After a sure heading has failed, 'brand id' would be a poor guess.
            rivals = [index for index in rivals if _names_a_thing(store.header[index])]
        if rivals:
            if not all(_group_alike(store[rivals[0]], store[other]) for other in rivals[1:]):
                raise questions.rival_columns(store, "item", rivals)
            return rivals[0]
        passed_over |= any(_names_a_thing(store.header[index]) for index in tier)
    if passed_over:
        return tiers[0][0]
    raise questions.missing_column(store, "item")


def guess_item_scope(
    store: ColumnStore, item: Cells, candidates: Callable[[str], list[int]]
) -> list[int]:
    """The columns within which a guessed item's name is unique: its contract, or its town.

    `candidates` gives the columns that suit a role.
    """
    if matches(vocabulary.ADDRESS, item.heading):
        return candidates("locality")
    if matches(vocabulary.LOT, item.heading):
        return candidates("catalogue")
    collections = [index for index in candidates("collection") if holds_collections(store[index])]
    if mentions(_TOKEN_WORDS, item.heading):
        return collections[:1]
    # A data set's 'contract' may be the agreement of one sale, and then there are more of those.
    fewer = [index for index in collections if store[index].distinct < item.distinct]
    if fewer and item.share(str.isdigit) > 0.9 and _splits_many(item, store[fewer[0]]):
        return fewer[:1]
    return []


def guess_value(store: ColumnStore, tiers: Tiers) -> int:
    """The surest column that holds prices. Failing that, the surest, whose error will say more."""
    for test in (_holds_prices, bool):
        for tier in tiers:
            if rivals := [index for index in tier if test(store[index])]:
                first = store[rivals[0]]
                if not all(_same_texts(first, store[other]) for other in rivals[1:]):
                    raise questions.rival_columns(store, "value", rivals)
                return rivals[0]
    raise questions.missing_column(store, "value")


def guess_proceeds(
    store: ColumnStore, tiers: Tiers, proceeds: Sequence[int], fees: Sequence[int]
) -> list[int]:
    """The columns that add up to the price, where a file has those and no price."""
    has_price = any(_holds_prices(store[index]) for tier in tiers for index in tier)
    proceeds = [index for index in proceeds if _holds_prices(store[index])]
    return [] if has_price or not proceeds else [proceeds[0], *fees]


def match_parties(
    store: ColumnStore, sellers: Sequence[int], buyers: Sequence[int]
) -> tuple[int, int]:
    """The columns with the most names in common: addresses with addresses, and not with ids."""
    pairs = list(product(sellers[:_MOST_PARTY_COLUMNS], buyers[:_MOST_PARTY_COLUMNS]))
    if len(pairs) == 1:
        return pairs[0]
    names = {i: set(map(spell_party, store[i].texts)) - {""} for i in set().union(*pairs)}
    return max(pairs, key=lambda pair: len(names[pair[0]] & names[pair[1]]))


def holds_parties(cells: Cells) -> bool:
    """'From' and 'to' may as well be dates, and 'seller' a yes or no."""
    first = next(filter(None, cells.texts), "")
    is_flag = set(map(str.lower, cells.texts[:4])) <= {"", "true", "false", "yes", "no"}
    return not (_A_DATE.match(first) or is_flag)


def holds_collections(cells: Cells) -> bool:
    if matches(vocabulary.UNSURE_COLLECTION, cells.heading):
        is_address = cells.share(lambda text: text.startswith("0x")) > 0.5
        return is_address and cells.share(is_known_currency) < 0.5
    return True


def holds_clocks(cells: Cells) -> bool:
    return cells.share(lambda text: ":" in text and len(text) < 24 and not _A_DATE.match(text)) > 0


def holds_transactions(cells: Cells) -> bool:
    """Most transactions have a row or a few. A column with few values is a kind of something."""
    rows = np.count_nonzero(cells.filled)
    return cells.distinct > min(rows / 10, 100) and (
        cells.distinct > 8 or not holds_statuses(cells)
    )


def holds_currencies(cells: Cells) -> bool:
    if matches(vocabulary.UNSURE_CURRENCY, cells.heading):
        return cells.share(is_known_currency) > 0.5
    return True


def holds_answers(cells: Cells) -> bool:
    if matches(vocabulary.PLAIN_ACCEPTED, cells.heading):
        return cells.share(lambda text: read_answer(text) is not None or is_unanswered(text)) > 0.5
    verdicts = {text.lower() for text in cells.texts if text and not is_unanswered(text)}
    return "accepted" in verdicts and len(verdicts) > 1 and verdicts <= _VERDICTS


def holds_statuses(cells: Cells) -> bool:
    """Under a vague heading such as 'type', most of the words must be known, and one a sale."""
    read = status_reader(cells.heading)
    if matches(vocabulary.FAILURE_FLAG, cells.heading) or matches(
        vocabulary.SUCCESS_FLAG, cells.heading
    ):
        return Status.NO_SALE in map(read, cells.texts)
    if cells.distinct > _MOST_STATUS_WORDS:
        return False
    found = set(map(read, cells.texts)) - {Status.BLANK}
    if matches(vocabulary.PLAIN_STATUS, cells.heading):
        # A chain's log calls every sale a transfer.
        return found != {Status.TRANSFER}
    return Status.SALE in found and cells.share(lambda text: read(text) != Status.UNKNOWN) > 0.5


def holds_quantities(cells: Cells) -> bool:
    """Whether a column has only small whole numbers, of which most are 1."""
    if cells.codes.size < _ROWS_TO_JUDGE or not all(map(_SMALL_COUNT.fullmatch, cells.texts)):
        return False
    return cells.share(lambda text: float(text) == 1) > 0.7


def _holds_prices(cells: Cells) -> bool:
    # In a log of events, only a few rows may have a price.
    return any(map(_POSITIVE_AMOUNT.match, cells.texts)) and not holds_quantities(cells)


def _names_a_thing(heading: str) -> bool:
    return mentions(vocabulary.THING, heading) or not matches(vocabulary.ANY_ID, heading)


def _numbers_rows(cells: Cells) -> bool:
    if not matches(_MAY_NUMBER_ROWS, cells.heading) or mentions(_TOKEN_WORDS, cells.heading):
        return False
    return cells.codes.size >= _ROWS_TO_JUDGE and cells.distinct == np.count_nonzero(cells.filled)


def _splits_many(item: Cells, collection: Cells) -> bool:
    """Whether many repeats of an id are in another collection. A few are only a renaming."""
    rows = item.filled & collection.filled
    ids = np.unique(item.codes[rows]).size
    together = np.unique(number_together([item.codes[rows], collection.codes[rows]])).size
    return bool(together - ids > 0.1 * (rows.sum() - ids))


def _group_alike(first: Cells, second: Cells) -> bool:
    """Whether two columns put the rows into the same groups, as an id and a name may."""
    together = number_together([number_names(first), number_names(second)])
    groups = np.unique(together).size
    return first.heading != second.heading and groups == len(first.texts) == len(second.texts)


def _same_texts(first: Cells, second: Cells) -> bool:
    return first.texts == second.texts and np.array_equal(first.codes, second.codes)
