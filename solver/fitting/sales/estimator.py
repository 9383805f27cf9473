"""From sales to the market that they show."""

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.fitting.asks import as_transition, discretise
from solver.fitting.history import History
from solver.fitting.inversion import ResaleTerms
from solver.fitting.levels import level_reached, nearest_level, ordinary_range
from solver.fitting.observed import ObservedMarket
from solver.fitting.report import LogLikelihood
from solver.fitting.resale_rate import MOST_BUYERS, resale_rate, sells_copies
from solver.fitting.sales.next_price import NextPrice
from solver.fitting.trend import Trend
from solver.market.mechanisms import Mechanism

_TAILS = np.array([0.005, 0.997])
# With fewer sales at each price than this, prices are a thin sample and not a price list.
_SALES_PER_LIST_PRICE = 5
_STRENGTHS = (1.0, 3.0, 10.0, 30.0, 100.0, 1000.0)
_CHEAP_RESALES = 0.15
_FOLDS = 5
_LEAST_RANGE = 1e-6
_SURPRISE = 0.01
_START_ROUNDS = 60
# A pair's weight falls by e over this part of the pairs, or over this many if that is more.
_MEMORY = 0.3
_LEAST_MEMORY = 400
# A model is taken to serve until the file has grown by this part.
_HORIZON = 0.05
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class SalesModel:
    """The market at the end of a history, in the money of that time."""

    def __init__(
        self,
        history: History,
        trend: Trend | None,
        rule: Mechanism,
        levels: int,
        listed: bool | None = None,
    ) -> None:
        """`listed` says whether prices come from a short list. By default the prices tell."""
        log_prices = history.log_prices - (trend.at(history.clock) if trend else 0)
        log_unit = float(np.median(log_prices))
        log_prices = log_prices - log_unit
        resales = history.resales
        self._items = history.items[resales]
        self._paid = log_prices[history.purchases[resales]]
        self._sold = log_prices[resales]
        weights = _recency(history.clock[resales])
        moves = _market_moves(history, trend, weights) if trend else 0
        next_price = NextPrice(self._paid, self._sold + moves, weights)
        self.resale_rate = resale_rate(history)
        buyers = min(self.resale_rate, MOST_BUYERS)
        self.shrinkage: float | None = None
        distinct = np.unique(log_prices)
        if listed is None:
            listed = distinct.size <= min(levels, log_prices.size / _SALES_PER_LIST_PRICE)
        self._listed = listed or np.ptp(distinct) < _LEAST_RANGE
        if self._listed:
            self._log_levels = distinct[np.diff(distinct, prepend=-np.inf) > _LEAST_RANGE]
            transition, self.shrinkage = self._between_list_prices(next_price)
        else:
            markdown = max(-float(np.quantile(self._sold - self._paid, _CHEAP_RESALES)), 0)
            spread = _spread_levels(log_prices, markdown, levels)
            terms = ResaleTerms.of(rule, buyers)
            self._log_levels, transition = discretise(next_price.survival, spread, terms)
        # To 12 digits, so that a list price comes back from its logarithm as it was typed.
        prices = np.array([float(f"{each:.12g}") for each in np.exp(self._log_levels + log_unit)])
        first_sales = self._count_levels(log_prices[history.made])
        makers = history.items[history.made]
        copies = makers.size / np.unique(makers).size if sells_copies(makers) else 1
        start = _makers_states(first_sales, transition)
        self.market = ObservedMarket(prices, transition, start, (copies, buyers), prices)

    def log_likelihood(self) -> LogLikelihood:
        """The smooth fit's, for the level of each resale, with that resale's item held out."""
        items = np.unique(self._items, return_inverse=True)[1]
        folds = (items if items.max() >= _FOLDS else np.arange(items.size)) % _FOLDS
        totals = np.zeros(2)
        for fold in range(_FOLDS):
            known = folds != fold
            fitted = NextPrice(self._paid[known], self._sold[known], np.ones(known.sum()))
            model = as_transition(fitted.survival(self._log_levels, self._edges()))
            frequencies = self._count_levels(self._sold[known]) + 0.5
            baseline = frequencies / frequencies.sum()
            held_out = self._count_moves(~known)
            totals += [
                (held_out * np.log((1 - _SURPRISE) * chances + _SURPRISE * baseline)).sum()
                for chances in (model, baseline)
            ]
        return LogLikelihood(*(totals / folds.size).tolist())

    def _between_list_prices(self, next_price: NextPrice) -> tuple[Floats, float]:
        """Counted moves, shrunk toward the smooth fit as far as leaving each pair out advises."""
        smooth = as_transition(next_price.survival(self._log_levels, self._edges()))
        counts = self._count_moves(np.ones(self._paid.size, dtype=bool))
        totals = counts.sum(axis=1, keepdims=True)

        def left_out_likelihood(strength: float) -> float:
            chances = (counts - 1 + strength * smooth) / np.maximum(totals - 1 + strength, 1)
            return float((counts * np.log(np.maximum(chances, 1e-9))).sum())

        strength = max(_STRENGTHS, key=left_out_likelihood)
        return (counts + strength * smooth) / (totals + strength), strength

    def _edges(self) -> Floats:
        """Where each level's buyers begin. A list price, being blurred, begins midway below."""
        levels = self._log_levels
        if self._listed:
            return (levels + np.append(levels[0], levels[:-1])) / 2
        return levels

    def _level_reached(self, log_prices: Floats) -> Indices:
        return np.maximum(level_reached(self._log_levels, log_prices), 0)

    def _count_levels(self, log_prices: Floats) -> Indices:
        return np.bincount(self._level_reached(log_prices), minlength=self._log_levels.size)

    def _count_moves(self, chosen: Flags) -> Floats:
        counts = np.zeros((self._log_levels.size, self._log_levels.size))
        sellers = nearest_level(self._log_levels, self._paid[chosen])
        np.add.at(counts, (sellers, self._level_reached(self._sold[chosen])), 1)
        return counts


def _recency(clock: Floats) -> Floats:
    """Weights that favour recent pairs, since the model is for today's market."""
    later = clock.size - np.searchsorted(np.sort(clock), clock, "right")
    return np.asarray(np.exp(-later / max(_MEMORY * clock.size, _LEAST_MEMORY)))


def _market_moves(history: History, trend: Trend, weights: Floats) -> Floats:
    """For each resale, how far the index moved over a stretch of up to the horizon before it.

    The index is known only up to the file's end, and a quote is used after that. So demand must
    allow for such moves. A recent fall is expected to go on, but no quote counts on a rise.
    """
    clock = history.clock[history.resales]
    all_times = np.sort(history.clock)
    evenly_spread = np.arange(clock.size) * _GOLDEN_RATIO % 1
    lags = (evenly_spread * _HORIZON * all_times.size).astype(np.int64)
    earlier = all_times[np.maximum(np.searchsorted(all_times, clock) - lags, 0)]
    moves = trend.at(clock) - trend.at(earlier)
    return moves - max(float(np.average(moves, weights=weights)), 0)


def _spread_levels(log_prices: Floats, markdown: float, count: int) -> Floats:
    """Levels evenly spaced in a mix of rank and logarithm, so that none is very wide.

    Every buyer is taken to pay the lowest level. So the levels reach `markdown` further down, to
    where the holders of cheap items can ask less than they paid without coming to that level.
    """
    rising = np.sort(log_prices)
    ordinary = np.clip(rising, *np.log(ordinary_range(np.exp(rising))))
    low, high = np.quantile(ordinary, _TAILS)
    low = max(low - markdown, ordinary[0])
    if high - low < _LEAST_RANGE:
        low, high = rising[0], rising[-1]
    points = np.linspace(low, high, 4 * count)
    # A blurred rank, so that a popular price does not draw all the levels to itself.
    knots = np.linspace(low, high, 9)
    ranks = np.interp(points, knots, np.searchsorted(rising, knots) / rising.size)
    positions = ranks + np.linspace(0, 1, points.size)
    return np.interp(np.linspace(positions[0], positions[-1], count), positions, points)


def _makers_states(first_sales: Indices, transition: Floats) -> Floats:
    """The distribution from which one step of the transition best gives the first sales' levels.

    It is found by expectation–maximisation, stopped early so that it stays smooth.
    """
    seen = first_sales / first_sales.sum()
    start = 0.9 * seen + 0.1 / seen.size
    reach = transition + 1e-9
    for _ in range(_START_ROUNDS):
        start = start * (reach @ (seen / (start @ reach)))
    return np.asarray(start / start.sum())
