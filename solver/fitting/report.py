"""What a fit read, what it left out, and how well it predicts."""

from dataclasses import dataclass

CAVEAT = (
    "Prices paid only stand in for valuations: a buyer may have been willing to pay more, and may "
    "have been paying for resale as well as for use. Offers that were refused are not seen, so "
    "the model describes only the items that did resell."
)


@dataclass(frozen=True)
class SkippedRows:
    """Rows that are not sales, by reason. Each counts once."""

    duplicate: int = 0
    """The same item, time and price as another row."""
    empty: int = 0
    """No item, price or time: a blank cell, a short row, or a placeholder such as N/A."""
    zero_price: int = 0
    """A price of zero, as for a gift or a transfer."""
    negative_price: int = 0
    """A price below zero, as for a refund."""
    repeated_header: int = 0
    """The header again, as where exports were joined."""


@dataclass(frozen=True)
class ColumnNames:
    """The columns that were read, as the header spells them."""

    item: str
    """What was sold."""
    value: str
    """The price paid."""
    order: str | None
    """The date, time or sequence number. Null where the order of the rows stood in for it."""


@dataclass(frozen=True)
class LogLikelihood:
    """The mean log-probability of a resale's level, for items held out. Higher is better."""

    model: float
    """Under the fitted model, in nats per pair."""
    baseline: float
    """Under a model that is fitted in the same way but ignores the previous sale."""


@dataclass(frozen=True)
class FitReport:
    """What a fit read, what it left out, and how well it predicts."""

    rows: int
    """Rows below the header, blank ones aside. The sum of `items`, `pairs` and `skipped`."""
    items: int
    """Items with at least one sale. Their first sales give `start`."""
    pairs: int
    """Pairs of consecutive sales of one item. They give `transition`."""
    unordered_pairs: int
    """Pairs whose two sales have the same date or time, so that their order is not known."""
    skipped: SkippedRows
    """Rows that are not sales, by reason."""
    columns: ColumnNames
    """The columns that were read."""
    held_out_log_likelihood: LogLikelihood
    """How well the model predicts, beside one that ignores the previous sale."""
    shrinkage: float
    """The weight of the smooth fit in each row of the transition, as a number of pairs."""
    caveat: str = CAVEAT
    """What sales cannot tell."""
