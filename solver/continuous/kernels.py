"""Kernels: the distribution of a buyer's valuation, given its seller's.

Each is truncated to the game's range. A new one needs only `cumulative` and `log_lipschitz`;
it may override the rest for speed or precision.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import betainc

from solver.arrays import Floats, Indices
from solver.continuous import gaussian
from solver.errors import InputError
from solver.spec import Number, Spec, canonical

Shape = Annotated[Number, Field(ge=1e-6, le=1e6)]


class Kernel(Spec):
    """How a buyer's valuation follows its seller's."""

    type: str

    @abstractmethod
    def cumulative(self, valuations: Floats, seller: float, low: float, high: float) -> Floats:
        """The buyer's CDF at `valuations`, which lie in the range. It runs no compiled code."""

    @abstractmethod
    def log_lipschitz(self, low: float, high: float) -> float:
        """K₀: a bound on |∂ log density / ∂ seller|. 0 means that the seller does not matter."""

    def check(self, low: float, high: float) -> None:
        """Refuse a range that this kernel cannot be used on."""

    def identity(self, low: float, high: float) -> str:
        """Text that is equal for equal kernels."""
        return canonical(self).decode()

    def reach(self, sellers: Floats, edges: Floats) -> tuple[Indices, Indices]:
        """For each seller, the first cell that its buyer can be in, and the one after the last."""
        return np.zeros(sellers.size, np.int64), np.full(sellers.size, edges.size - 1)

    def masses(self, sellers: Floats, edges: Floats) -> Floats:
        """A row of cell probabilities for each seller. `edges` must span all that `reach` gives."""
        low = edges.item(0)
        high = edges.item(-1)
        rows = np.diff([self.cumulative(edges, seller, low, high) for seller in sellers.tolist()])
        return np.asarray(np.maximum(rows, 0.0, out=rows))

    def cell_means(self, edges: Floats) -> Floats:
        """The valuation that stands for a buyer in each cell."""
        return (edges[:-1] + edges[1:]) / 2

    def coordinate(self, valuations: Floats) -> Floats:
        """The scale on which the kernel is equally smooth everywhere."""
        return valuations


class Uniform(Kernel):
    """Every valuation in the range is equally likely, whatever the seller's."""

    type: Literal["uniform"] = "uniform"

    def cumulative(self, valuations: Floats, seller: float, low: float, high: float) -> Floats:
        return (valuations - low) / (high - low)

    def log_lipschitz(self, low: float, high: float) -> float:
        return 0.0


class Beta(Kernel):
    """A beta distribution stretched over the range, whatever the seller's valuation."""

    type: Literal["beta"] = "beta"
    a: Shape
    """The first shape parameter. A larger one moves valuations toward `high`."""
    b: Shape
    """The second shape parameter. A larger one moves valuations toward `low`."""

    def cumulative(self, valuations: Floats, seller: float, low: float, high: float) -> Floats:
        return betainc(self.a, self.b, (valuations - low) / (high - low))

    def log_lipschitz(self, low: float, high: float) -> float:
        return 0.0

    def masses(self, sellers: Floats, edges: Floats) -> Floats:
        return np.tile(_beta_masses(self.a, self.b, edges), (sellers.size, 1))

    def cell_means(self, edges: Floats) -> Floats:
        # The density may be unbounded at an end, where a cell's middle would stand for it badly.
        mass = _beta_masses(self.a, self.b, edges)
        moment = _beta_masses(self.a + 1, self.b, edges) * self.a / (self.a + self.b)
        positions = np.minimum(moment, mass) / np.maximum(mass, 1e-300)
        means = edges[0] + (edges[-1] - edges[0]) * positions
        return np.asarray(np.clip(means, edges[:-1], edges[1:]))


def _beta_masses(a: float, b: float, edges: Floats) -> Floats:
    """Each half is taken from its own tail, where a difference loses no precision."""
    span = edges[-1] - edges[0]
    below = betainc(a, b, (edges - edges[0]) / span)
    above = betainc(b, a, (edges[-1] - edges) / span)
    return np.asarray(np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above)).clip(0.0))


class _Regression(Kernel):
    """On the kernel's coordinate, the buyer is a linear function of the seller plus noise."""

    intercept: Number = 0.0
    """The mean, before truncation, is intercept + slope × the seller's valuation. In a lognormal
    kernel, both valuations are natural logarithms."""
    slope: Number = 1.0
    """How strongly the buyer's valuation follows its seller's. 0 makes them independent."""
    sd: Annotated[Number, Field(gt=0)]
    """The standard deviation about that mean, before truncation."""

    def cumulative(self, valuations: Floats, seller: float, low: float, high: float) -> Floats:
        ends = self.coordinate(np.array([low, high])).tolist()
        mean = self._means(np.array(seller))
        return gaussian.cumulative(self.coordinate(valuations), mean, self.sd, *ends)

    def reach(self, sellers: Floats, edges: Floats) -> tuple[Indices, Indices]:
        return gaussian.reach(
            self._means(sellers), self.sd, self.coordinate(edges), self._upper_tail_shift()
        )

    def masses(self, sellers: Floats, edges: Floats) -> Floats:
        means = self._means(sellers)
        return gaussian.masses(means, self.sd, self.coordinate(edges), self._upper_tail_shift())

    def _means(self, sellers: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.intercept + self.slope * self.coordinate(sellers)

    def _upper_tail_shift(self) -> float:
        """How many standard deviations further up than the probability the income is centred."""
        return 0.0


class Normal(_Regression):
    """A normal distribution whose mean follows the seller's valuation."""

    type: Literal["normal"] = "normal"

    def log_lipschitz(self, low: float, high: float) -> float:
        return abs(self.slope) * (high - low) / self.sd / self.sd


class Lognormal(_Regression):
    """The normal kernel on the logarithms of valuations. It needs `low` above 0."""

    type: Literal["lognormal"] = "lognormal"

    def log_lipschitz(self, low: float, high: float) -> float:
        return abs(self.slope) * (math.log(high) - math.log(low)) / self.sd / self.sd / low

    def check(self, low: float, high: float) -> None:
        if low <= 0:
            raise InputError(f"A lognormal kernel needs 'low' above 0; got {low:g}.", ("low",))

    def coordinate(self, valuations: Floats) -> Floats:
        return np.log(valuations)

    def _upper_tail_shift(self) -> float:
        # Weighting a normal density in log v by v moves its mean up by sd², which is `sd` standard
        # deviations. So cells that are negligible by probability can still hold most of the income.
        return self.sd


class CustomKernel(Kernel):
    """A conditional distribution of your own. It exists in the library only.

    >>> from scipy.special import expit
    >>> logistic = CustomKernel(cdf=lambda values, seller: expit((values - seller) / 0.1), k0=20)
    """

    type: Literal["custom"] = "custom"
    cdf: Callable[[Floats, float], ArrayLike]
    """Pr(buyer's valuation <= each of an array of values), given one valuation of the seller.
    It is truncated to the range for you. Several threads may call it at once."""
    k0: Annotated[Number, Field(ge=0)]
    """A bound on |∂ log density / ∂ seller| after truncation. `proven` takes it on trust."""

    def cumulative(self, valuations: Floats, seller: float, low: float, high: float) -> Floats:
        points = np.concatenate(([low], valuations, [high]))
        levels = np.asarray(self.cdf(points, seller), dtype=np.float64)
        if levels.shape != points.shape or not np.isfinite(levels).all():
            fault = "must give one finite number for each value"
        elif (np.diff(levels[np.argsort(points, kind="stable")]) < -1e-12).any():
            fault = "must not fall as the value rises"
        elif levels[-1] <= levels[0]:
            fault = f"gives no probability to the range {low:g} to {high:g}"
        else:
            return np.asarray((levels[1:-1] - levels[0]) / (levels[-1] - levels[0]))
        raise InputError(f"For a seller at {seller:g}, the CDF {fault}.", ("kernel", "cdf"))

    def log_lipschitz(self, low: float, high: float) -> float:
        return self.k0

    def check(self, low: float, high: float) -> None:
        points = np.linspace(low, high, 33)
        poorest, richest = (self.cumulative(points, seller, low, high) for seller in (low, high))
        if self.k0 == 0 and not np.allclose(poorest, richest, rtol=0, atol=1e-9):
            raise InputError("The CDF depends on the seller, so k0 cannot be 0.", ("kernel", "k0"))

    def identity(self, low: float, high: float) -> str:
        # A function has no content to compare, so a table of its values stands for it.
        points = np.linspace(low, high, 129)
        return repr((self.k0, self.masses(points[::4], points).tolist()))


KERNELS: tuple[type[Kernel], ...] = (Uniform, Beta, Normal, Lognormal)
