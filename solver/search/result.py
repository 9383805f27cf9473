"""What a search reports, while it runs and when it ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Mechanism

StopReason: TypeAlias = Literal["upper_bound", "max_evaluations", "time_limit", "cancelled"]


@dataclass(frozen=True)
class HistoryPoint:
    """A step up in the best value."""

    evaluations: int
    """The number of mechanisms tried by then."""
    value: float
    """The best value among them."""


@dataclass(frozen=True)
class SearchState:
    """A search in progress."""

    fraction: float
    """The part of the evaluations or of the time that is spent, whichever is larger."""
    evaluations: int
    best_value: float | None
    """None until a mechanism that meets the constraints has been evaluated."""
    _write: Callable[[], bytes] = field(repr=False, compare=False)

    def checkpoint(self) -> bytes:
        """What `resume` needs to go on from this state."""
        return self._write()


#: Called several times a second from the searching thread. True stops the search.
Observer: TypeAlias = Callable[[SearchState], bool]


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The best mechanism found."""

    mechanism: Mechanism
    equilibrium: Equilibrium
    """The mechanism's equilibrium, under the tie rule that gave `value`."""
    value: float
    baselines: Mapping[str, float]
    """The objective under `raw` and `average`, with the same fee and tie rule."""
    upper_bound: float
    """No mechanism exceeds this, and there may be none that reaches it."""
    evaluations: int
    history: list[HistoryPoint]
    stop_reason: StopReason
    warnings: tuple[str, ...]
    """About the mechanism. The equilibrium has warnings of its own."""
