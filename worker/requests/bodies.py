"""The bodies of job requests."""

from typing import Annotated, Any, Self

from pydantic import FailFast, Field, model_validator

from solver.continuous import Guarantee
from solver.exact.open_chains import EPSILON
from solver.market.mechanisms import MECHANISMS, Mechanism
from solver.market.ties import TieBreak
from solver.search import SearchOptions
from solver.spec import CASELESS, Number, Spec
from worker.requests.models import AnyModel
from worker.requests.unions import ByType

AnyMechanism = Annotated[Mechanism, ByType(MECHANISMS)]


def _hide_default(schema: dict[str, Any]) -> None:
    # It depends on the model, so a generated client must not fill it in.
    schema.pop("default", None)


class ModelRequest(Spec):
    model: AnyModel
    """The market."""
    epsilon: Annotated[Number, Field(gt=0, le=1, json_schema_extra=_hide_default)] = 0.01
    """The error allowed. For a continuous model it is a part of a threshold or of `unit`, and 0.01
    by default. For an open chain it is a part of a threshold and of welfare, and 0.0001."""
    unit: Annotated[Number, Field(gt=0)] | None = None
    """Continuous models: the amount below which error is absolute. By default the median size
    of the first buyer's valuation. 1 gives the paper's definition."""
    guarantee: Annotated[Guarantee, CASELESS] = "auto"
    """Continuous models: `proven` uses the paper's grid, `measured` refines a far smaller one
    until it measures `epsilon`, and `auto` is proven where that is quick."""

    @model_validator(mode="after")
    def _default_epsilon_of_open_chain(self) -> Self:
        if self.model.trades == "open" and "epsilon" not in self.model_fields_set:
            object.__setattr__(self, "epsilon", EPSILON)  # The request is frozen.
        return self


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
