"""The results of jobs."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from solver.exact.equilibrium import Accuracy
from solver.exact.forward import Metrics
from solver.fitting import FitReport
from solver.market.ties import TieBreak
from solver.search.result import HistoryPoint
from worker.requests.bodies import AnyMechanism


class Answer(BaseModel):
    """Unlike a request, an answer may hold fields from a later release."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class SolveResult(Answer):
    """An equilibrium, in brief."""

    equilibrium_id: str
    """Ask this for quotes. The same game always gives the same id."""
    tie_break: TieBreak
    warnings: list[str]
    accuracy: Accuracy
    metrics: Metrics


class EquilibriumDetails(SolveResult):
    """An equilibrium, with the tree and the mechanism that it belongs to."""

    parents: list[int]
    """Entry i-1 is player i's seller. For an open chain, this and the other lists cover the trades
    that were kept."""
    buyers: list[int | float]
    """The number of buyers in each trade, per holder."""
    mechanism: AnyMechanism
    shares: list[list[float]]
    """Row i-1 is trade i and column j is player j: the rule's parts, before any fee is taken."""
    fee: float


class ComparisonRow(SolveResult):
    """One mechanism, set against the first."""

    mechanism: AnyMechanism
    welfare_change: float | None
    """As a fraction of the first row's welfare. Null where that is not positive."""
    volume_change: float | None
    """As a fraction of the first row's volume. Null where that is not positive."""
    players_worse_off: list[int]
    """Those whose expected utility is lower than in the first row."""


class CompareResult(Answer):
    """The mechanisms in the order given."""

    rows: list[ComparisonRow]


class Baselines(Answer):
    """The objective's value under the two standard mechanisms."""

    raw: float
    average: float


class OptimizeResult(SolveResult):
    """The best mechanism found, and its equilibrium under the tie rule that gave `value`."""

    mechanism: AnyMechanism
    """Valid in a solve request."""
    value: float
    """The objective's value."""
    baselines: Baselines
    upper_bound: float
    """No mechanism does better."""
    evaluations: int
    history: list[HistoryPoint]
    stop_reason: str
    """Why the search ended."""


class FittedModel(Answer):
    """A `discrete` model, valid in any request."""

    type: Literal["discrete"]
    trades: int
    support: list[float]
    transition: list[list[float]]
    start: list[float]


class FitResult(Answer):
    """A model estimated from sales."""

    model: FittedModel
    report: FitReport
    warnings: list[str]
