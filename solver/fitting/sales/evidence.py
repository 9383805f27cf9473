"""What a file of sales says about its market, how well that predicts, and how sure it is."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from solver.arrays import Floats, Indices
from solver.exact.solving import solve
from solver.exports.sales import FEWEST_PAIRS
from solver.fitting.calibration_options import CalibrationOptions
from solver.fitting.calibration_report import CAVEATS, Backtest
from solver.fitting.history import History
from solver.fitting.inversion import invert
from solver.fitting.observed import ObservedMarket
from solver.fitting.report import LogLikelihood
from solver.fitting.resale_rate import rate_warnings
from solver.fitting.sales.estimator import SalesModel
from solver.fitting.trend import fit_trend, refit_trend
from solver.market.ties import ROUNDING
from solver.pricing.quotes import quote
from solver.runner import Stage

#: The parts of the sales, in order of time, on which the backtest calibrates.
_CUTS = np.arange(14, 20) / 20
_FEWEST_QUOTES = 30
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class SalesEvidence:
    """The `Evidence` of a file that shows no refusals."""

    caveat = CAVEATS["sales"]

    def __init__(self, history: History, options: CalibrationOptions) -> None:
        self._history = history
        self._options = options
        self.trend = fit_trend(history, options.trend)
        self._model = SalesModel(history, self.trend, options.rule, options.levels)
        self.market = self._model.market
        self.shrinkage = self._model.shrinkage
        self.warnings: Sequence[str] = rate_warnings(self._model.resale_rate)

    def log_likelihood(self) -> LogLikelihood:
        return self._model.log_likelihood()

    def draw(self, random: np.random.Generator) -> ObservedMarket:
        """The market of a resample of the items, with its trend and resale rate fitted again."""
        history = self._history.resample(random)
        while history.resales.size < FEWEST_PAIRS / 2:
            history = self._history.resample(random)
        trend = refit_trend(history, self.trend) if self.trend else None
        listed = self.shrinkage is not None
        return SalesModel(history, trend, self._options.rule, self._options.levels, listed).market

    def backtest(self, stage: Stage) -> Backtest | None:
        """Calibrate on the first 70%, 75%, … 95% of the sales, and quote resales in the next 5%."""
        history = self._history
        resales = history.resales
        sold_at = history.clock[resales]
        bought_at = history.clock[history.purchases[resales]]
        cuts = np.quantile(history.clock, _CUTS, method="higher")
        tested, quotes = [], []
        for step, (cut, next_cut) in enumerate(zip(cuts, [*cuts[1:], np.inf], strict=True)):
            stage.report(step / cuts.size)
            due = resales[(bought_at < cut) & (cut <= sold_at) & (sold_at < next_cut)]
            if due.size and np.count_nonzero(sold_at < cut) >= FEWEST_PAIRS:
                tested.append(due)
                quotes.append(self._quote_from(history.before(cut), history.purchases[due]))
        if sum(map(len, tested)) < _FEWEST_QUOTES:
            return None
        due = np.concatenate(tested)
        asks, chances = np.concatenate(quotes).T
        real = np.exp(history.log_prices[due])
        paid = np.exp(history.log_prices[history.purchases[due]])
        return Backtest(
            pairs=due.size,
            claimed=float(chances.mean()),
            realised=float((_captured(asks, real) > 0).mean()),
            captured=float(_captured(asks, real).mean()),
            captured_by_price_paid=float(_captured(paid, real).mean()),
        )

    def _quote_from(self, past: History, purchases: Indices) -> Floats:
        """[holder, (ask, chance)], as a backend would get them from a model of the past."""
        rule = self._options.rule
        known = SalesEvidence(past, self._options)
        chain = invert(known.market, rule, known.trend if past.dated else None)
        equilibrium = solve(chain, rule, threads=1)
        players = self._history.generations()[purchases].tolist()
        prices = np.exp(self._history.log_prices[purchases]).tolist()
        days = self._history.clock[purchases].tolist()
        offers = []
        for player, paid, day in zip(players, prices, days, strict=True):
            paid_on = _EPOCH + timedelta(days=day) if past.dated else None
            [offer] = quote(equilibrium, player, paid=paid, paid_on=paid_on).offers
            offers.append((offer.price, offer.sale_probability))
        return np.array(offers, dtype=np.float64)


def _captured(asks: Floats, real: Floats) -> Floats:
    """Each ask as a part of the price that really came, or 0 where it was above that."""
    return np.where(asks <= real * (1 + ROUNDING), asks / real, 0.0)
