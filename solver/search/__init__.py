"""The search for the best mechanism."""

from solver.search.continuous import optimize_continuous
from solver.search.finite import optimize
from solver.search.options import SearchOptions
from solver.search.result import HistoryPoint, SearchResult, SearchState, StopReason

__all__ = [
    "HistoryPoint",
    "SearchOptions",
    "SearchResult",
    "SearchState",
    "StopReason",
    "optimize",
    "optimize_continuous",
]
