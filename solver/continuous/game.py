"""A game whose valuations fill an interval."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

from solver.continuous.kernels import Kernel
from solver.errors import InputError, Location
from solver.market.observed import ObservedPrices, PriceIndex
from solver.market.tree import ResaleTree, expect_tree

# A narrower range holds too few floats to be cut into cells.
_NARROWEST = 1e-9
_SMALLEST = 1e-200


@dataclass(frozen=True)
class ContinuousGame:
    """Who sells to whom, and how valuations follow each other. Make one with `chain` or `on_tree`.

    >>> from solver.continuous import Lognormal
    >>> game = ContinuousGame.chain(1, 10_000, Lognormal(sd=0.5), trades=5, start=20)
    """

    tree: ResaleTree
    low: float
    high: float
    kernels: tuple[Kernel, ...]
    """One per trade."""
    start: float
    """Player 0's valuation."""
    observed: ObservedPrices = field(default_factory=ObservedPrices)

    @classmethod
    def chain(
        cls,
        low: float,
        high: float,
        kernel: Kernel | None = None,
        *,
        trades: int,
        start: float,
        buyers: float | Sequence[float] = 1,
        kernels: Sequence[Kernel] | None = None,
        price_index: PriceIndex | None = None,
    ) -> "ContinuousGame":
        """A game in which each player sells to the next. See `on_tree` for the arguments."""
        tree = ResaleTree.chain(trades, buyers)
        return cls.on_tree(
            tree, low, high, kernel, start=start, kernels=kernels, price_index=price_index
        )

    @classmethod
    def on_tree(
        cls,
        tree: ResaleTree,
        low: float,
        high: float,
        kernel: Kernel | None = None,
        *,
        start: float,
        kernels: Sequence[Kernel] | None = None,
        price_index: PriceIndex | None = None,
    ) -> "ContinuousGame":
        """A game on any resale tree, with every valuation between `low` and `high`.

        Give one `kernel` for all trades, or `kernels`, one per trade. `price_index` is as for
        `Game.on_tree`.
        """
        expect_tree(tree)
        observed = ObservedPrices.of(None, price_index, 0)
        low = read_number(low, "low")
        high = read_number(high, "high")
        _check_range(low, high, tree)
        start = read_number(start, "start")
        if not low <= start <= high:
            detail = f"{start:.10g} is outside the range, {low:.10g} to {high:.10g}."
            raise InputError(detail, ("start",))
        if kernel is not None and kernels is None:
            _check_kernel(kernel, low, high, ("kernel",))
            return cls(tree, low, high, (kernel,) * tree.trades, start, observed)
        if kernels is None or kernel is not None:
            detail = "Give either 'kernel' for all trades or 'kernels', one per trade."
            raise InputError(detail, ("kernel",))
        if len(kernels) != tree.trades:
            detail = f"Expected one kernel for each of {tree.trades} trades; got {len(kernels)}."
            raise InputError(detail, ("kernels",))
        for index, each in enumerate(kernels):
            _check_kernel(each, low, high, ("kernels", index))
        return cls(tree, low, high, tuple(kernels), start, observed)

    def fingerprint(self) -> str:
        """A digest of the content: equal for equal games, however they were written."""
        names = {each: each.identity(self.low, self.high) for each in set(self.kernels)}
        parts = ["continuous", self.tree.parents, self.tree.buyers, self.low, self.high, self.start]
        parts += [names[each] for each in self.kernels]
        parts += self.observed.content()
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def ignores_seller(self, kernel: Kernel) -> bool:
        return kernel.log_lipschitz(self.low, self.high) == 0


def read_number(given: object, field: str) -> float:
    try:
        if isinstance(given, Real) and math.isfinite(given):
            # Adding 0 turns -0.0 into 0.0.
            return float(given) + 0.0
    except OverflowError:
        pass
    raise InputError("Expected one finite number.", (field,))


def _check_range(low: float, high: float, tree: ResaleTree) -> None:
    if high <= low:
        raise InputError(f"Must be above 'low', which is {low:.10g}; got {high:.10g}.", ("high",))
    largest = max(-low, high)
    tree.check_amounts(largest, "high" if largest == high else "low")
    if high - low < (least := max(_NARROWEST * largest, _SMALLEST)):
        detail = f"The range is too narrow to cut into cells. It must span at least {least:.3g}."
        raise InputError(detail, ("high",))


def _check_kernel(kernel: object, low: float, high: float, location: Location) -> None:
    if not isinstance(kernel, Kernel):
        raise InputError("Expected a kernel, such as Uniform() or Normal(sd=1).", location)
    try:
        kernel.check(low, high)
    except InputError as error:
        if error.location[0] != "kernel":
            raise
        raise InputError(error.detail, (*location, *error.location[1:])) from None
