"""The results of the jobs that read a file of sales: fit, calibrate and advise."""

from upshare.models._base import Answer
from upshare.models._equilibria import Mechanism


class SkippedRows(Answer):
    """The number of rows that were left out, by reason."""

    duplicate: int = 0
    empty: int = 0
    zero_price: int = 0
    negative_price: int = 0
    repeated_header: int = 0
    other_currency: int = 0
    not_a_sale: int = 0
    refunded: int = 0
    bundle: int = 0
    unpaired: int = 0
    wash: int = 0
    token_price: int = 0
    filtered: int = 0


class ColumnNames(Answer):
    """The columns that were read, as the header spells them."""

    item: str
    value: str
    order: str | None
    item_parts: list[str] = []
    seller: str | None = None
    buyer: str | None = None
    currency: str | None = None
    status: str | None = None
    transaction: str | None = None
    accepted: str | None = None
    guessed: dict[str, str] = {}
    """Each column that no option named, and what it was taken for."""
    headings: list[str] = []
    sheet: str | None = None


class LogLikelihood(Answer):
    """The mean log-probability of a resale's level, for items held out. Higher is better."""

    model: float
    baseline: float
    """Under a model that ignores the previous sale."""


class _Report(Answer):
    rows: int
    items: int
    pairs: int
    unordered_pairs: int
    skipped: SkippedRows
    columns: ColumnNames
    held_out_log_likelihood: LogLikelihood
    caveat: str = ""


class FitReport(_Report):
    """What a fit read, what it left out, and how well it predicts."""

    shrinkage: float


class FittedModel(Answer):
    """A `discrete` model, valid in any request."""

    type: str
    trades: int
    support: list[float]
    transition: list[list[float]]
    start: list[float]


class FitResult(Answer):
    """A model estimated from valuations."""

    model: FittedModel
    report: FitReport
    warnings: list[str]


class Backtest(Answer):
    """How quotes from the earlier sales would have done on the later ones."""

    pairs: int
    claimed: float
    """The chance of a sale that the quotes claimed."""
    realised: float
    """The part of them that would have sold."""
    captured: float | None
    """The part of the later prices that the quotes would have earned. None for offers."""
    captured_by_price_paid: float | None
    """The same for asking the price paid."""


class CalibrationReport(_Report):
    """What a calibration read, and how well its quotes would have done."""

    evidence: str
    """sales or offers."""
    buyers_per_holder: float
    backtest: Backtest | None
    """None where there are too few sales for one."""
    largest_ask_fall: float
    """The most that an ask falls, as a part of itself, when the price paid rises a little."""
    shrinkage: float | None


class IndexPoint(Answer):
    """The level of prices on one date."""

    date: str
    level: float


class CalibratedModel(Answer):
    """A `discrete` open chain, valid in any request."""

    type: str
    trades: str
    buyers: int | float | list[int | float] = 1
    support: list[float]
    transition: list[list[float]]
    start: list[float]
    price_levels: list[float] | None = None
    price_index: list[IndexPoint] | None = None


class CalibrateResult(Answer):
    """The market in which a file's prices are the equilibrium."""

    model: CalibratedModel
    mechanism: Mechanism
    """The rule in force."""
    report: CalibrationReport
    warnings: list[str]


class Change(Answer):
    """A fraction of the current rule's figure, with its 90% interval."""

    value: float
    low: float
    high: float


class _Changes(Answer):
    """Each is None where the current rule's figure is 0."""

    surplus_change: Change | None
    welfare_change: Change | None
    volume_change: Change | None
    revenue_change: Change | None


class CurvePoint(_Changes):
    """What one rate of a rule would change."""

    rate: float


class Curves(Answer):
    """The changes over the range of each rule's rate."""

    royalty: list[CurvePoint]
    tbds: list[CurvePoint]


class Candidate(_Changes):
    """One rule, set against the rule in force."""

    mechanism: Mechanism
    description: str
    """The rule in plain words."""
    equilibrium_id: str | None
    """Ask this for quotes under the rule."""
    first_price_change: Change | None
    """In the mean price of a maker's own sales."""
    buyers_change: Change | None
    """In the utility of all players but the maker."""
    player_changes: list[Change | None]
    """In each player's utility, from the maker on."""
    break_even_fee: float | None
    """The least fee at which the platform would earn what it does now."""
    chance_nobody_loses: float
    self_dealing_gain: float
    """The most that a seller can add to its part by selling to its own accounts first."""
    eligible: bool


class AdviseResult(CalibrateResult):
    """A calibration, and which rule to adopt."""

    verdict: str
    objective: str
    min_seller_share: float
    enough_evidence: bool
    """False where the file is too thin for advice. `recommended` is then the current rule."""
    current: Candidate
    recommended: Candidate
    candidates: list[Candidate]
    curves: Curves
