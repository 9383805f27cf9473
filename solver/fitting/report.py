"""What a fit read, what it left out, and how well it predicts."""

from dataclasses import dataclass

from solver.exports import ExportReport

CAVEAT = (
    "Prices paid only stand in for valuations: a buyer may have been willing to pay more, and may "
    "have been paying for resale as well as for use. Offers that were refused are not seen, so "
    "the model describes only the items that did resell."
)


@dataclass(frozen=True)
class LogLikelihood:
    """The mean log-probability of a resale's level, for items held out. Higher is better."""

    model: float
    """Under the fitted model, in nats per pair."""
    baseline: float
    """Under a model that is fitted in the same way but ignores the previous sale."""


@dataclass(frozen=True)
class FitReport(ExportReport):
    """What a fit read, what it left out, and how well it predicts."""

    held_out_log_likelihood: LogLikelihood
    """How well the model predicts, beside one that ignores the previous sale."""
    shrinkage: float
    """The weight of the smooth fit in each row of the transition, as a number of pairs."""
    caveat: str = CAVEAT
    """What sales cannot tell."""
