"""What was read from a file, and what was left out."""

from dataclasses import asdict, dataclass, field


@dataclass(frozen=True)
class SkippedRows:
    """Rows that are not sales, by reason. Each counts once."""

    duplicate: int = 0
    """The same item, time, price, parties and transaction as another row."""
    empty: int = 0
    """No item, price or time: a blank cell, a short row, or a placeholder such as N/A."""
    zero_price: int = 0
    """A price of zero, as for a gift or a transfer."""
    negative_price: int = 0
    """A price below zero that reverses no sale in the file."""
    repeated_header: int = 0
    """The header again, as where exports were joined."""
    other_currency: int = 0
    """In another currency than the commonest."""
    not_a_sale: int = 0
    """A status or event such as cancelled, bid or transfer; an unsold lot; a refused offer."""
    refunded: int = 0
    """A negative row, and the sale that it reverses."""
    bundle: int = 0
    """One of several items that each carry the total of their transaction."""
    unpaired: int = 0
    """A later sale of an item whose seller's purchase is not among the sales."""
    wash: int = 0
    """A sale to oneself, or in a loop that brings an item back to its seller within 30 days."""
    token_price: int = 0
    """Under a thousandth of the usual price at that time."""
    filtered: int = 0
    """Left out by the `where` option."""


@dataclass(frozen=True)
class ColumnNames:
    """The columns that were read, as the header spells them."""

    item: str
    """What was sold."""
    value: str
    """The price paid."""
    order: str | None
    """The date, time or sequence number. Null where the order of the rows stood in for it."""
    item_parts: list[str] = field(default_factory=list, hash=False)
    """All the columns that together name an item. `item` is the first."""
    seller: str | None = None
    """Who sold."""
    buyer: str | None = None
    """Who bought."""
    currency: str | None = None
    """The price's currency. Null too where the price column names its own."""
    status: str | None = None
    """The status or the type of event. `guessed` lists any others that were read."""
    transaction: str | None = None
    """The order's number or the transaction's hash."""
    accepted: str | None = None
    """Whether an offer was accepted."""
    guessed: dict[str, str] = field(default_factory=dict, hash=False)
    """Each column that no option named, and what it was taken for. `ignore` turns a guess off."""
    headings: list[str] = field(default_factory=list, hash=False)
    """All of the file's columns."""
    sheet: str | None = None
    """The sheet, for a workbook."""


@dataclass(frozen=True)
class ExportReport:
    """What was read from a file, and what was left out."""

    rows: int
    """Rows below the header, blank ones aside. The sum of `items`, `pairs` and `skipped`."""
    items: int
    """Items with at least one sale."""
    pairs: int
    """Resales, each paired with the sale in which its seller bought."""
    unordered_pairs: int
    """Pairs whose two sales have the same date or time, so that their order is not known."""
    skipped: SkippedRows
    """Rows that are not sales, by reason."""
    columns: ColumnNames
    """The columns that were read."""


def describe_skipped(skipped: SkippedRows) -> str:
    """The counts that are not zero, as in '3 duplicate, 12 zero price'."""
    counts = asdict(skipped).items()
    return ", ".join(f"{count:,} {why.replace('_', ' ')}" for why, count in counts if count)
