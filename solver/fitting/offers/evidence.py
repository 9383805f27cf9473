"""What a log of offers says about its market, how well that predicts, and how sure it is."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Flags, Floats
from solver.fitting.calibration_options import CalibrationOptions
from solver.fitting.calibration_report import CAVEATS, Backtest
from solver.fitting.observed import ObservedMarket
from solver.fitting.offers.buyers import OfferRate
from solver.fitting.offers.doubts import (
    buyer_warnings,
    coarse_levels,
    flat_demand,
    has_enough,
    refuse_thin,
    retry_warnings,
)
from solver.fitting.offers.family import HiddenMarket
from solver.fitting.offers.forest import as_forests
from solver.fitting.offers.likelihood import acceptance_chances, count_sellers
from solver.fitting.offers.log import OfferLog
from solver.fitting.offers.posterior import Peak, Posterior
from solver.fitting.offers.states import Bands
from solver.fitting.report import LogLikelihood
from solver.runner import Stage

#: The part of the offers, in order of time, on which the backtest's model is fitted.
_CUT = 0.8
_FEWEST_TESTED = 30


class OffersEvidence:
    """The `Evidence` of a file that shows refusals too."""

    shrinkage: float | None = None

    def __init__(self, log: OfferLog, options: CalibrationOptions, stage: Stage) -> None:
        refuse_thin(log)
        self._log = log
        self._options = options
        self.trend = log.trend(options.trend)
        posterior = Posterior.of(log.deflated(self.trend))
        self._posterior = posterior
        peak = posterior.search(stage.part(0, 0.5))
        self._parameters = posterior.simplify(peak, stage.part(0.5, 0.6))
        # Refinements that were dropped may yet be real, so they count in the uncertainty.
        self._errors = posterior.uncertainty(peak, stage.part(0.6, 0.85))
        self._maker_offers = OfferRate.of_makers(log)
        self._offers = OfferRate.of_holders(log)

        hidden = HiddenMarket(self._parameters, posterior.grid)
        sellers = count_sellers(posterior.forests, hidden.tables())
        self._bands = Bands.of(hidden, sellers, options.levels - 1)
        self.market = self._bands.observe(hidden, self._maker_offers.mean, self._offers.mean)
        self._backtest, self._log_likelihood = self._test(peak, stage.part(0.85, 1, "Backtesting"))
        # These two bear on whether to share at all, so the verdict repeats them.
        doubts = [*retry_warnings(log), *flat_demand(self.market)]
        self.caveat = " ".join([*doubts, CAVEATS["offers"]])
        self.warnings: Sequence[str] = [
            *doubts,
            *buyer_warnings(self._offers.mean, hidden.interested),
            *coarse_levels(self.market),
        ]

    def log_likelihood(self) -> LogLikelihood:
        """Of the backtest's answers, beside a constant chance. With no backtest, of all answers."""
        return self._log_likelihood

    def backtest(self, stage: Stage) -> Backtest | None:
        """The chance that a model of the earlier offers gave each later one, and what happened."""
        return self._backtest

    def draw(self, random: np.random.Generator) -> ObservedMarket:
        """A market with the same states, from the normal approximation to the posterior."""
        vector = self._parameters + self._errors @ random.standard_normal(self._parameters.size)
        hidden = HiddenMarket(self._posterior.prior.clip(vector), self._posterior.grid)
        maker_offers = self._maker_offers.draw(random)
        return self._bands.observe(hidden, maker_offers, self._offers.draw(random))

    def _test(self, start: Peak, stage: Stage) -> tuple[Backtest | None, LogLikelihood]:
        log = self._log
        cut = float(np.quantile(log.history.clock, _CUT, method="higher"))
        later = log.history.clock >= cut
        if later.all() or later.sum() < _FEWEST_TESTED or not has_enough(past := log.before(cut)):
            tables = HiddenMarket(self._parameters, self._posterior.grid).tables()
            chances = acceptance_chances(self._posterior.forests, tables)
            return None, _compare(chances, float(log.accepted.mean()), log.accepted)
        trend = past.trend(self._options.trend)
        posterior = Posterior.of(past.deflated(trend))
        # Starting from the whole log's peak only shortens the climb to this one's.
        tables = HiddenMarket(posterior.climb(start, stage), posterior.grid).tables()
        chances = acceptance_chances(as_forests(log.deflated(trend), posterior.grid), tables)[later]
        answers = log.accepted[later]
        backtest = Backtest(answers.size, float(chances.mean()), float(answers.mean()), None, None)
        return backtest, _compare(chances, float(past.accepted.mean()), answers)


def _compare(chances: Floats, constant: float, answers: Flags) -> LogLikelihood:
    return LogLikelihood(
        model=float(np.log(np.where(answers, chances, 1 - chances)).mean()),
        baseline=float(np.log(np.where(answers, constant, 1 - constant)).mean()),
    )
