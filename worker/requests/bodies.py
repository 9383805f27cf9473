"""The bodies of job requests."""

from typing import Annotated

from pydantic import FailFast, Field

from solver.continuous import Guarantee
from solver.market.mechanisms import MECHANISMS, Mechanism
from solver.market.ties import TieBreak
from solver.search import SearchOptions
from solver.spec import CASELESS, Number, Spec
from worker.requests.models import AnyModel
from worker.requests.unions import ByType

AnyMechanism = Annotated[Mechanism, ByType(MECHANISMS)]


class ModelRequest(Spec):
    model: AnyModel
    """The market."""
    epsilon: Annotated[Number, Field(gt=0, le=1)] = 0.01
    """Continuous models: the error allowed, as a part of a threshold or of `unit`."""
    unit: Annotated[Number, Field(gt=0)] | None = None
    """Continuous models: the amount below which error is absolute. By default the median size
    of the first buyer's valuation. 1 gives the paper's definition."""
    guarantee: Annotated[Guarantee, CASELESS] = "auto"
    """Continuous models: `proven` uses the paper's grid, `measured` refines a far smaller one
    until it measures `epsilon`, and `auto` is proven where that is quick."""


class _TiedRequest(ModelRequest):
    tie_break: Annotated[TieBreak, CASELESS] = "lowest"
    """Which of several equally good prices a seller asks."""


class SolveRequest(_TiedRequest):
    """Find the equilibrium of a model under a mechanism."""

    mechanism: AnyMechanism
    """Who gets each trade's price."""


class CompareRequest(_TiedRequest):
    """Solve one model under several mechanisms."""

    mechanisms: Annotated[list[AnyMechanism], Field(min_length=1), FailFast()]
    """The first is the baseline for the rest."""


class OptimizeRequest(SearchOptions, ModelRequest):
    """Search for the best mechanism for a model."""
