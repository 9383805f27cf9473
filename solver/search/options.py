"""What to search for."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, Strict

from solver.market.mechanisms import MECHANISMS, Fee, FeeFrom, Matrix, Mechanism, Proportion
from solver.market.mechanisms.generations import MOST_GENERATIONS
from solver.search.objectives import OBJECTIVES
from solver.spec import CASELESS, WHOLE, Number, Spec

DEFAULT_GENERATIONS = 3

#: By name: the matrix, and every rule that declares rates to search.
FAMILIES: dict[str, type[Mechanism]] = {
    rule.model_fields["type"].default: rule
    for rule in MECHANISMS
    if rule is Matrix or rule.searched_parts(DEFAULT_GENERATIONS)
}

if TYPE_CHECKING:
    ObjectiveName = str
    FamilyName = str
else:
    ObjectiveName = Literal[*OBJECTIVES]
    FamilyName = Literal[*FAMILIES]


class SearchOptions(Spec):
    """The goal of a search, its constraints and its budget."""

    objective: Annotated[ObjectiveName, CASELESS] = "social_welfare"
    """What to maximise. `platform_revenue` searches the fee too."""
    family: Annotated[FamilyName, CASELESS] = Field(
        default="matrix",
        # The default depends on the model, so a generated client must not fill it in.
        json_schema_extra=lambda schema: schema.__delitem__("default"),
    )
    """The type of mechanism to return. `matrix` includes all the others, and is the default.
    An open chain cannot take `matrix` or `stacked`, and its default is `generations`."""
    generations: Annotated[int, Strict(), Field(ge=1, le=MOST_GENERATIONS), WHOLE] = (
        DEFAULT_GENERATIONS
    )
    """For the family `generations`: how many `rates` to search. `creator` is searched too."""
    method: Annotated[Literal["hybrid", "paper"], CASELESS] = "hybrid"
    """`hybrid` joins differential evolution to a search that crosses plateaus. `paper` is
    differential evolution alone, with the paper's settings."""
    tie_break: Annotated[Literal["both", "lowest", "highest"], CASELESS] = "both"
    """The price that an indifferent seller takes. With `both`, a mechanism scores the lesser of
    its two values, so that none wins by counting on a seller's kindness."""
    fee: Fee = 0.0
    """The platform's cut of every price. For `platform_revenue` it sets only the baselines and
    what is protected."""
    fee_from: FeeFrom = "all"
    """Who bears the fee, as in a mechanism. The result and the baselines all carry it."""
    min_seller_share: Proportion = 0.0
    """The least that a seller keeps of each price, as a part of what the fee leaves."""
    protect_players: Annotated[bool, Strict()] = False
    """Whether every player must expect at least its utility under `raw` with this `fee`."""
    seed: Annotated[int, Strict(), Field(ge=0, lt=2**63), WHOLE] = 0
    """The same seed and `max_evaluations` give the same result on any number of threads."""
    max_evaluations: Annotated[int, Strict(), Field(ge=1, le=10**9), WHOLE] | None = None
    """The most mechanisms to try. By default 20,000 for each free share, up to 200,000, and
    fewer for a large game."""
    time_limit_seconds: Annotated[Number, Field(gt=0)] | None = None
    """Stop after this long with the best so far. The result then depends on the machine. Solving
    the winner comes on top."""
