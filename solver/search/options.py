"""What to search for."""

from typing import Annotated, Literal

from pydantic import Field, Strict

from solver.market.mechanisms import Fee, Proportion
from solver.spec import CASELESS, WHOLE, Number, Spec


class SearchOptions(Spec):
    """The goal of a search, its constraints and its budget."""

    objective: Annotated[
        Literal["social_welfare", "transaction_volume", "platform_revenue"], CASELESS
    ] = "social_welfare"
    """What to maximise. `platform_revenue` searches the fee too."""
    family: Annotated[Literal["matrix", "tbds", "royalty", "stacked"], CASELESS] = "matrix"
    """The type of mechanism to return. `matrix` includes all the others."""
    method: Annotated[Literal["hybrid", "paper"], CASELESS] = "hybrid"
    """`hybrid` joins differential evolution to a search that crosses plateaus. `paper` is
    differential evolution alone, with the paper's settings."""
    tie_break: Annotated[Literal["both", "lowest", "highest"], CASELESS] = "both"
    """The price that an indifferent seller takes. With `both`, a mechanism scores the lesser of
    its two values, so that none wins by counting on a seller's kindness."""
    fee: Fee = 0.0
    """The platform's cut of every price. For `platform_revenue` it sets only the baselines and
    what is protected."""
    min_seller_share: Proportion = 0.0
    """The least part of each price, after the fee, that its seller keeps."""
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
