"""The family of markets that is fitted to a log of offers.

Amounts are scores (see `ThresholdGrid`). A rising function g turns a holder's threshold x into its
type z = g(x), and types follow a line with noise:

    z'  = drift + persistence · z + spread · shock      the type of the next buyer
    ask = g⁻¹(aim + aim slope · z) + miss               the seller aims at a type, and misses
    accepted ⇔ the buyer is interested, and x' ≥ ask

With g straight, normal noise and every buyer interested, this is the lognormal market, and the
priors pull toward it. But a threshold is a use value plus a resale value, which is not lognormal
even if use values are. So g bends, the shock may be skewed or heavy-tailed (the sinh-arcsinh
distribution of Jones and Pewsey), and the miss follows Student's t. The usual ask may also depart
from its line, since it jumps where sellers turn from one tier of buyers to another.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, expit, ndtr

from solver.arrays import Floats
from solver.fitting.offers.grid import ThresholdGrid
from solver.fitting.offers.parameters import WIGGLES, Parameters

# The chance that an ask or an answer was recorded wrongly. It bounds what one wild row can do.
_SLIP = 1e-4
_MESH = np.linspace(-40, 40, 801)


@dataclass(frozen=True, eq=False)
class Tables:
    """A market's probabilities on the grid. The last axis of each is a cell of thresholds."""

    starts: Floats
    """A row for a stranger's threshold, and one for a maker's."""
    transition: Floats
    """A row for each cell of the seller."""
    asks: Floats
    """The density of an ask, given the seller's cell: a row for each bin of a reseller's ask,
    as many for a maker's, and a row of ones for a repeated ask, which tells nothing new."""
    answers: Floats
    """The chance of an answer, given the buyer's cell: a row for each bin of a refused ask, and
    as many for an accepted one."""


class HiddenMarket:
    """The member of the family that a vector of parameters names."""

    def __init__(self, vector: Floats, grid: ThresholdGrid) -> None:
        self.grid = grid
        self.parameters = Parameters(*vector[: -2 * WIGGLES].tolist())
        bends, self._departures = vector[-2 * WIGGLES :].reshape(2, WIGGLES)
        knots = np.linspace(*grid.ask_range, WIGGLES + 3)[1:-1] + grid.typical_change / 2
        log_slopes = np.append(0, np.cumsum(self.parameters.bend + bends))
        slopes = np.exp(np.interp(_MESH, knots, log_slopes - log_slopes.mean()))
        types = np.append(0, np.cumsum((slopes[1:] + slopes[:-1]) / 2 * np.diff(_MESH)))
        self._mesh_types = types - types[types.size // 2]

    @property
    def interested(self) -> float:
        """The part of buyers who would take the item at some price."""
        return float(expit(self.parameters.interest))

    def types(self, scores: Floats) -> Floats:
        return np.asarray(np.interp(scores, _MESH, self._mesh_types))

    def buyers_below(self, sellers: Floats, scores: Floats) -> Floats:
        """[seller's threshold, score]: the chance that an interested buyer's threshold is lower."""
        given = self.parameters
        types = self.types(sellers)[:, None]
        spreads = np.exp(given.log_spread + given.spread_slope * np.clip(types, -3, 3))
        shocks = (self.types(scores) - given.drift - given.persistence * types) / spreads
        # Whatever its shape, the shock has the same two quantiles at ±1 as a standard normal.
        lightness = np.exp(given.log_lightness)
        low, high = np.sinh((np.arcsinh([-1, 1]) + given.skew) / lightness)
        warped = lightness * np.arcsinh(low + (high - low) * (shocks + 1) / 2) - given.skew
        return np.asarray(ndtr(np.sinh(np.clip(warped, -5, 5))))

    def makers_below(self, scores: Floats) -> Floats:
        """The chance that a maker's threshold is lower than each score."""
        given = self.parameters
        return self._normal_below(scores, given.maker_mean, given.maker_log_spread)

    def tables(self) -> Tables:
        given = self.parameters
        edges = self.grid.edges[1:-1]
        strangers = self._normal_below(edges, given.stranger_mean, given.stranger_log_spread)
        above_ask = (self.grid.edges[1:] - self.grid.bins[:, None]) / self.grid.step
        accepts = _SLIP + (1 - 2 * _SLIP) * self.interested * np.clip(above_ask, 0, 1)
        return Tables(
            starts=cell_chances(np.array([strangers, self.makers_below(edges)])),
            transition=cell_chances(self.buyers_below(self.grid.cells, edges)),
            asks=self._asks(),
            answers=np.vstack([1 - accepts, accepts]),
        )

    def _normal_below(self, scores: Floats, mean: float, log_spread: float) -> Floats:
        return np.asarray(ndtr((self.types(scores) - mean) / np.exp(log_spread)))

    def _asks(self) -> Floats:
        given = self.parameters
        types = self.types(self.grid.cells)
        usual = np.interp(given.aim + given.aim_slope * types, self._mesh_types, _MESH)
        knots = np.linspace(*self.grid.ask_range, WIGGLES + 2)[1:-1] + self.grid.typical_change / 2
        usual += np.interp(self.grid.cells, knots, self._departures)
        asks = np.append(self.grid.bins, self.grid.bins - given.maker_markup)
        # A miss much narrower than a cell would fall between the grid's points.
        scale = np.hypot(np.exp(given.log_miss), self.grid.step / 2)
        freedom = np.exp(given.log_freedom)
        squares = (asks[:, None] - usual) ** 2 / (freedom * scale**2)
        constant = betaln(0.5, freedom / 2) + np.log(scale * np.sqrt(freedom))
        densities = np.exp(-(freedom + 1) / 2 * np.log1p(squares) - constant)
        return np.vstack([densities + _SLIP / np.ptp(self.grid.edges), np.ones(types.size)])


def cell_chances(below: Floats) -> Floats:
    """From the chance of lying below each inner boundary, on the last axis, that of each cell."""
    return np.maximum(np.diff(below, prepend=0, append=1), 0)
