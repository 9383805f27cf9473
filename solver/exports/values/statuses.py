"""What a status, an event's type or an answer to an offer says of its row."""

import re
from collections.abc import Callable
from enum import IntEnum

from solver.exports.columns.headings import words
from solver.exports.columns.vocabulary import FAILURE_FLAG, SUCCESS_FLAG


class Status(IntEnum):
    """Where a row has several, the highest holds."""

    BLANK = 0
    SALE = 1
    UNKNOWN = 2
    TRANSFER = 3
    """The item changed hands, and was not sold."""
    REFUND = 4
    """The row takes back an earlier one."""
    REFUNDED = 5
    """The row is a sale that was taken back."""
    NO_SALE = 6


# The first that is found among a text's words decides: 'bid withdrawn', 'bid won', 'bid'.
_MEANINGS = [
    (Status.SALE, r"partial(ly)? refund\w*"),
    (
        Status.NO_SALE,
        r"cancel\w*|fail\w*|void\w*|declined|rejected|refused|denied|expired|withdraw\w*|error"
        r"|reverted|abandoned|un(sold|paid|successful|confirmed)|incomplete|pending|draft|deleted"
        r"|not (sold|paid|met|completed?|accepted)|no (sale|bids?)|passed|pass|bought in|lost"
        r"|outbid|awaiting payment|requires payment\w*|storniert|annulee?|invendu|unverkauft",
    ),
    (Status.REFUNDED, "refunded|returned|reversed|charged back"),
    (Status.REFUND, "refund|return|reversal|charge ?back"),
    (Status.SALE, r"won|win|winning|accept\w*|sold|bought|(ful)?filled|matched|taken|settled"),
    (
        Status.NO_SALE,
        r"bids?|offer(s|ed)?|(de|un|re)?list(ing|ed)?|ask|(for|on) sale|created|approv(e|al)"
        r"|payout|fee|adjustment",
    ),
    (Status.SALE, r"(re)?sales?|sell|buy|purchased?|traded?|paid|complete\w*|succe\w*"),
    (
        Status.TRANSFER,
        r"transfer\w*|gift\w*|airdrop\w*|claim\w*|burn\w*|(un)?wrap\w*|(un)?stake\w*|send|sent"
        r"|inherit\w*|donat\w*",
    ),
    (
        Status.SALE,
        r"mint\w*|primary|secondary|order|charge|payment|captured|authori[sz]ed|confirmed|closed"
        r"|shipped|delivered|processing|approved|ok|done|final\w*|bezahlt|verkauft|vendu",
    ),
]
_PATTERNS = [(status, re.compile(rf"\b({pattern})\b")) for status, pattern in _MEANINGS]

_YES = {"yes", "y", "true", "t", "1", "1.0", "accepted", "accept", "sold", "won", "ja", "oui"}
_NO = {"no", "n", "false", "f", "0", "0.0", "declined", "decline", "rejected", "reject"}
_NO |= {"refused", "expired", "unsold", "not sold", "not accepted", "lost", "nein", "non"}
_UNANSWERED = {"pending", "open", "withdrawn", "cancelled", "canceled"}
_UNDISCLOSED = re.compile(r"(price )?(undisclosed|not disclosed|withheld|confidential|poa|tb[acd])")


def read_status(text: str) -> Status:
    if not text:
        return Status.BLANK
    spelled = words(text)
    return next((status for status, each in _PATTERNS if each.search(spelled)), Status.UNKNOWN)


def status_reader(heading: str) -> Callable[[str], Status]:
    """How to read a column's cells. Under a heading such as 'cancelled', a yes is no sale."""
    spelled = words(heading)
    if re.fullmatch(FAILURE_FLAG, spelled):
        dated = spelled.endswith((" at", " on", " date"))
        return lambda text: (
            Status.NO_SALE if text and (dated or read_answer(text)) else Status.BLANK
        )
    if re.fullmatch(SUCCESS_FLAG, spelled):
        return lambda text: Status.NO_SALE if read_answer(text) is False else Status.BLANK
    return read_status


def read_answer(text: str) -> bool | None:
    """Whether an offer was accepted. None if the text does not say."""
    answer = text.casefold()
    return True if answer in _YES else False if answer in _NO else None


def is_unanswered(text: str) -> bool:
    return text.casefold() in _UNANSWERED


def status_in_price(text: str) -> Status:
    """What a price cell says in words, as an auction's 'Not sold' does. SALE for an amount."""
    if not text[:1].isalpha():
        return Status.SALE if text else Status.BLANK
    if _UNDISCLOSED.fullmatch(words(text)):
        return Status.BLANK
    status = read_status(text)
    if status == Status.TRANSFER:
        return status
    return Status.NO_SALE if status > Status.TRANSFER else Status.SALE
