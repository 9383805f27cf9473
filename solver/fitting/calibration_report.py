"""What a calibration rests on, and how its quotes would have done."""

from dataclasses import dataclass
from typing import Literal

from solver.exports import ExportReport
from solver.fitting.report import LogLikelihood

CAVEATS = {
    "sales": (
        "Sales alone never show a buyer who refused, and refusals are what sharing mends. Where "
        "sellers post fixed prices, a gain from sharing is probably a floor. Where they auction "
        "or haggle, it may be nil. Logging refused offers would settle it."
    ),
    "offers": (
        "Each offer is taken to meet a new buyer, who accepts if it is worth the price. Buyers "
        "who walked away without being logged are not seen."
    ),
}
#: A backtest is poor if the claimed chance of a sale is further than this from the real one.
LARGEST_GAP = 0.10
_NOTABLE_LOSS = 0.01


@dataclass(frozen=True)
class Backtest:
    """Quotes from the earlier part of the file, set against what happened next."""

    pairs: int
    """The number of later resales, or offers, that were quoted."""
    claimed: float
    """The mean chance of a sale that the quotes gave."""
    realised: float
    """The part that would have sold: the ask was at or below the price that really came."""
    captured: float | None
    """The mean of ask / real price, with 0 for an ask that was too high. Null for offers."""
    captured_by_price_paid: float | None
    """The same for holders who simply ask what they paid. Null for offers."""


@dataclass(frozen=True)
class CalibrationReport(ExportReport):
    """What a calibration read, what it left out, and how far to trust it."""

    evidence: Literal["sales", "offers"]
    """Whether the file showed refused offers too."""
    buyers_per_holder: float
    """The number of buyers that a holder other than the maker can expect to meet."""
    backtest: Backtest | None
    """Null where the file is too short for one."""
    largest_ask_fall: float
    """The most that an ask falls, as a part of itself, when the price paid rises a little."""
    held_out_log_likelihood: LogLikelihood
    """How well the model predicts, beside one that ignores the previous sale."""
    shrinkage: float | None
    """For a price list, the weight of the smooth fit in each row of the transition, as a number
    of pairs. Null where the rows are the smooth fit alone."""
    caveat: str
    """What this kind of evidence cannot tell."""


def further_offers(report: CalibrationReport) -> int:
    """A log's later offers by sellers not seen to buy. They count as `unpaired`, but are used."""
    return report.skipped.unpaired if report.evidence == "offers" else 0


def backtest_warnings(backtest: Backtest | None) -> list[str]:
    """What a user must be told about a backtest that is missing or poor."""
    if backtest is None:
        return [
            "There are too few late resales for a backtest, so nothing shows that these quotes "
            "would sell as often as they claim."
        ]
    warnings = []
    if abs(backtest.claimed - backtest.realised) > LARGEST_GAP:
        warnings.append(
            f"The backtest is poor: quotes put the chance of a sale at {backtest.claimed:.0%}, "
            f"and {backtest.realised:.0%} of {backtest.pairs:,} would have sold. The market "
            "changes faster than its past foretells, so calibrate often and doubt each chance."
        )
    if (backtest.captured or 0) + _NOTABLE_LOSS < (backtest.captured_by_price_paid or 0):
        warnings.append(
            f"The backtest is poor: quotes captured {backtest.captured:.0%} of the prices that "
            f"came next, and asking the price paid captured {backtest.captured_by_price_paid:.0%}."
        )
    return warnings
