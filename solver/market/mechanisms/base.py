"""What every mechanism has in common.

A rule is written once, on arrays of any kind of number. The solver reads it in floats, and a
payout in exact fractions.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.mechanisms.fees import FeeFrom, charge_sellers
from solver.market.mechanisms.proportions import Fee, as_typed
from solver.market.tree import Claims, ResaleTree
from solver.spec import Spec

#: Turns a typed number into the kind that a rule computes with: a float or an exact fraction.
ToNumber: TypeAlias = Callable[[float], Any]
#: An array of floats or of exact fractions.
Parts: TypeAlias = NDArray[Any]


class Mechanism(Spec):
    """A rule for sharing each price among the buyer's ancestors."""

    type: str
    fee: Fee = 0.0
    """The platform's cut of every price."""
    fee_from: FeeFrom = Field(default="all", exclude_if=lambda source: source == "all")
    """`all`: the fee comes off first, and the rule shares the rest. `seller`: the rule shares the
    whole price and the seller bears the fee; other holders bear only what it cannot cover."""

    fits_any_line: ClassVar[bool] = True
    """Whether the rule can share a sale however many holders came before, as open chains need."""

    def shares_for(self, tree: ResaleTree) -> Floats:
        """The rule's n × (n+1) matrix of shares, before any fee. Row i-1 is trade i."""
        self.check(tree)
        claims = tree.claims
        shares = np.zeros((tree.trades, tree.trades + 1))
        shares[claims.trade - 1, claims.player] = self._parts(claims, float)
        return shares

    def net_shares_for(self, tree: ResaleTree) -> Floats:
        """Each player's part of each whole price, after the fee, laid out as in `shares_for`."""
        return self._after_fee(self.shares_for(tree), tree.parents, float)

    def exact_parts(self, tree: ResaleTree, trade: int) -> dict[int, Fraction]:
        """Each ancestor's exact part of the whole price of one trade, after the fee."""
        self.check(tree)
        ancestors = tree.line(trade)
        parts = self._one_sale(trade, ancestors, as_typed)
        return dict(zip(ancestors, map(Fraction, parts), strict=True))

    def line_parts(self, holders: int) -> Floats:
        """Each holder's part of a sale's whole price, after the fee, on a line of any length.

        The maker comes first and the seller last. What the parts leave of 1 is the platform's.

        >>> from solver import Royalty
        >>> Royalty(rate=0.25, fee=0.125, fee_from="seller").line_parts(3).tolist()
        [0.25, 0.0, 0.625]
        """
        self.check_line(holders)
        return self._one_sale(holders, range(holders), float)

    def exact_line_parts(self, holders: int) -> list[Fraction]:
        """`line_parts` in exact fractions of the rates as they were typed."""
        self.check_line(holders)
        return list(map(Fraction, self._one_sale(holders, range(holders), as_typed)))

    def check(self, tree: ResaleTree) -> None:
        """Raise InputError if this rule cannot be applied to the tree."""
        self.check_line(tree.depth)

    def check_line(self, holders: int) -> None:
        """Raise InputError if this rule cannot share a sale among a line of so many holders."""
        if holders < 1:
            raise InputError("A line has at least one holder, the seller.", ("holders",))

    def steady_depth(self) -> int:
        """The depth from which all sellers are treated alike, or nearly. Open chains keep it."""
        return 1

    @classmethod
    def searched_parts(cls, generations: int) -> int:
        """How many numbers a search of this family tunes, or 0 if the rule has none to tune.

        Each is a part of the price that the deepest seller passes on, so they sum to at most 1.
        `generations` is the search's option of that name.
        """
        return 0

    @classmethod
    def passing_on(cls, parts: Sequence[float], depth: int) -> Self:
        """The rule, without a fee, under which a seller `depth` trades down passes on `parts`."""
        raise NotImplementedError(f"{cls.__name__} is not a family of rates to search.")

    @abstractmethod
    def _parts(self, claims: Claims, number: ToNumber) -> Parts:
        """The rule itself: each claim's part of the price, before any fee.

        Pass every rate and constant through `number`, so that the result can be exact.
        """

    def _one_sale(self, trade: int, ancestors: Sequence[int], number: ToNumber) -> Parts:
        depth = np.arange(len(ancestors))
        claims = Claims(np.full_like(depth, trade), np.array(ancestors), depth, depth[::-1])
        row = self._parts(claims, number)[np.newaxis]
        return np.asarray(self._after_fee(row, [len(ancestors) - 1], number)[0])

    def _after_fee(self, shares: Parts, sellers: Sequence[int], number: ToNumber) -> Parts:
        if not self.fee:
            return shares
        if self.fee_from == "seller":
            return charge_sellers(shares, np.array(sellers), number(self.fee))
        return np.asarray(shares * (1 - number(self.fee)))
