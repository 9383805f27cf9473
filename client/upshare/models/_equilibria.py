"""Mechanisms, equilibria, and the results of solve, compare and optimize."""

from datetime import datetime

from upshare.models._base import Answer


class Mechanism(Answer):
    """A rule for sharing each price, valid in a request. Only its own rule's fields are set."""

    type: str
    fee: float = 0
    fee_from: str = "all"
    alpha: float | None = None
    """Of `tbds`."""
    rate: float | None = None
    """Of `royalty` and `stacked`."""
    rates: list[float] | None = None
    """Of `generations`."""
    creator: float = 0
    """Of `generations`."""
    shares: list[list[float]] | None = None
    """Of `matrix`."""


class Accuracy(Answer):
    """How far the strategies can be from an exact equilibrium."""

    guarantee: str
    """exact, proven or measured."""
    epsilon: float
    unit: float | None
    grid_points: int
    trades: int | None = None
    """On an open chain, the number of trades kept."""


class Metrics(Answer):
    """What a market yields in expectation."""

    social_welfare: float
    transaction_volume: float
    platform_revenue: float
    first_best_welfare: float
    expected_sales: list[float]
    """By trade."""
    player_utility: list[float]
    """By player."""


class SolveResult(Answer):
    """An equilibrium, in brief."""

    equilibrium_id: str
    """Ask this for quotes and settlements."""
    tie_break: str
    warnings: list[str]
    accuracy: Accuracy
    metrics: Metrics


class EquilibriumDetails(SolveResult):
    """An equilibrium, with the tree and the mechanism that it belongs to."""

    parents: list[int]
    """Entry i-1 is player i's seller."""
    buyers: list[int | float]
    """The buyers that a holder can expect to meet, by trade."""
    mechanism: Mechanism
    shares: list[list[float]]
    """Row i-1 is trade i and column j is player j: parts of what the fee leaves."""
    fee: float


class ComparisonRow(SolveResult):
    """One mechanism, set against the first."""

    mechanism: Mechanism
    welfare_change: float | None
    """As a fraction of the first row's. None where that is not positive."""
    volume_change: float | None
    players_worse_off: list[int]


class CompareResult(Answer):
    """The mechanisms in the order given."""

    rows: list[ComparisonRow]


class HistoryPoint(Answer):
    """A search's best value after a number of evaluations."""

    evaluations: int
    value: float


class Baselines(Answer):
    """The objective's value under the two standard mechanisms."""

    raw: float
    average: float


class OptimizeResult(SolveResult):
    """The best mechanism found, and its equilibrium."""

    mechanism: Mechanism
    value: float
    """The objective's value."""
    baselines: Baselines
    upper_bound: float
    """No mechanism does better."""
    evaluations: int
    history: list[HistoryPoint]
    stop_reason: str


class Strategies(Answer):
    """Every player's whole strategy."""

    support: list[float]
    """The valuations. For a continuous model, the cells' left edges."""
    thresholds: list[list[float]]
    """[player][valuation]: the most that the player pays."""
    prices: list[list[float | None]]
    """[trade - 1][seller's valuation]: the price to ask. None where nobody would buy."""


class StoredEquilibrium(Answer):
    """What an equilibrium takes up, and what keeps it."""

    equilibrium_id: str
    bytes: int
    aliases: list[str]
    expires_at: datetime | None
    """None if it never expires."""


class EquilibriumPage(Answer):
    """Stored equilibria."""

    items: list[StoredEquilibrium]
    next_cursor: str | None
    """None on the last page."""


class Alias(Answer):
    """A stable name for an equilibrium."""

    name: str
    equilibrium_id: str
