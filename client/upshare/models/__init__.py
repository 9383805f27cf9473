"""The types of the service's answers. Each keeps any field that a later release adds."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from upshare.models._base import Answer
    from upshare.models._equilibria import (
        Accuracy,
        Alias,
        Baselines,
        CompareResult,
        ComparisonRow,
        EquilibriumDetails,
        EquilibriumPage,
        HistoryPoint,
        Mechanism,
        Metrics,
        OptimizeResult,
        SolveResult,
        StoredEquilibrium,
        Strategies,
    )
    from upshare.models._jobs import Fault, Job, JobPage, JobProgress, Problem
    from upshare.models._markets import (
        AdviseResult,
        Backtest,
        CalibratedModel,
        CalibrateResult,
        CalibrationReport,
        Candidate,
        Change,
        ColumnNames,
        CurvePoint,
        Curves,
        FitReport,
        FitResult,
        FittedModel,
        IndexPoint,
        LogLikelihood,
        SkippedRows,
    )
    from upshare.models._money import AccountPayout, Offer, Payouts, Quote, SalePayouts, Settlement
else:

    def __getattr__(name: str) -> type:
        """Define the types on first use, which keeps `import upshare` quick."""
        if name in __all__:
            for part in ("_base", "_money", "_jobs", "_equilibria", "_markets"):
                if found := getattr(import_module(f"{__name__}.{part}"), name, None):
                    globals()[name] = found
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "AccountPayout",
    "Accuracy",
    "AdviseResult",
    "Alias",
    "Answer",
    "Backtest",
    "Baselines",
    "CalibrateResult",
    "CalibratedModel",
    "CalibrationReport",
    "Candidate",
    "Change",
    "ColumnNames",
    "CompareResult",
    "ComparisonRow",
    "CurvePoint",
    "Curves",
    "EquilibriumDetails",
    "EquilibriumPage",
    "Fault",
    "FitReport",
    "FitResult",
    "FittedModel",
    "HistoryPoint",
    "IndexPoint",
    "Job",
    "JobPage",
    "JobProgress",
    "LogLikelihood",
    "Mechanism",
    "Metrics",
    "Offer",
    "OptimizeResult",
    "Payouts",
    "Problem",
    "Quote",
    "SalePayouts",
    "Settlement",
    "SkippedRows",
    "SolveResult",
    "StoredEquilibrium",
    "Strategies",
]
