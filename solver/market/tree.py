"""Who sells to whom."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Flags, Indices
from solver.errors import InputError, expect
from solver.spec import excerpt

_LARGEST_TOTAL = 1e300


class Claims(NamedTuple):
    """Who can be paid from which sale. Each array has an entry for each ancestor of each buyer."""

    trade: Indices
    player: Indices
    depth: Indices
    """The number of sales between player 0 and this holder."""
    distance: Indices
    """The number of sales between this holder and the seller. 0 is the seller itself."""

    @property
    def holders(self) -> Indices:
        """The length of this sale's line, from player 0 to the seller."""
        return self.depth + self.distance + 1


@dataclass(frozen=True)
class ResaleTree:
    """Players 0..n. In trade i, player `parents[i-1]` offers the data to player i.

    Each holder makes that offer to `buyers[i-1]` independent copies of player i, on average: 0.7
    is a 70% chance of meeting one. A whole number of buyers is held as an int.
    """

    parents: tuple[int, ...]
    buyers: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.parents:
            raise InputError("A game needs at least one trade.", ("parents",))
        for player, seller in enumerate(self.parents, start=1):
            if not isinstance(seller, int | Integral) or not 0 <= seller < player:
                raise InputError(
                    f"Player {player}'s seller must be an earlier player, from 0 to {player - 1}.",
                    ("parents", player - 1),
                )
        if len(self.buyers) != self.trades:
            raise InputError(
                f"Expected one number, or one for each of {self.trades} trades; "
                f"got {len(self.buyers)}.",
                ("buyers",),
            )
        object.__setattr__(self, "parents", tuple(map(int, self.parents)))
        object.__setattr__(self, "buyers", read_buyers(self.buyers))

    @classmethod
    def of(cls, parents: Sequence[int], buyers: float | Sequence[float] = 1) -> "ResaleTree":
        """A tree, with one number of buyers for all trades or one for each."""
        counts = tuple(buyers) if hasattr(buyers, "__iter__") else (buyers,) * len(parents)
        return cls(tuple(parents), counts)

    @classmethod
    def chain(cls, trades: int, buyers: float | Sequence[float] = 1) -> "ResaleTree":
        """The paper's shape: each player sells to the next."""
        if trades < 1:
            raise InputError("A game needs at least one trade.", ("trades",))
        return cls.of(range(trades), buyers)

    @property
    def trades(self) -> int:
        return len(self.parents)

    @cached_property
    def ancestors(self) -> tuple[tuple[int, ...], ...]:
        """For each player, those upstream of it: player 0 first, its own seller last."""
        lines: list[tuple[int, ...]] = [()]
        for seller in self.parents:
            lines.append((*lines[seller], seller))
        return tuple(lines)

    def line(self, player: int) -> list[int]:
        """One player's ancestors, without building everybody else's."""
        upward = []
        while player:
            player = self.parents[player - 1]
            upward.append(player)
        return upward[::-1]

    @cached_property
    def claims(self) -> Claims:
        """Every ancestor's claim on every trade, in the order of trades and then of depth."""
        rows, players = np.nonzero(self._ancestry())
        depths = np.array(self.depths)
        depth = depths[players]
        return Claims(rows + 1, players, depth, depths[1:][rows] - 1 - depth)

    def _ancestry(self) -> Flags:
        """An n × (n+1) matrix that is true at [i-1, j] if player j is an ancestor of player i."""
        if self.depth == self.trades:
            return np.tri(self.trades, self.trades + 1, dtype=np.bool_)
        ancestry = np.zeros((self.trades, self.trades + 1), dtype=np.bool_)
        for index, seller in enumerate(self.parents):
            if seller:
                ancestry[index] = ancestry[seller - 1]
            ancestry[index, seller] = True
        return ancestry

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        """For each player, those to whom it offers the data."""
        offered: list[list[int]] = [[] for _ in range(self.trades + 1)]
        for buyer, seller in enumerate(self.parents, start=1):
            offered[seller].append(buyer)
        return tuple(map(tuple, offered))

    @cached_property
    def copies(self) -> tuple[float, ...]:
        """For each player, how many of it hold the data if every trade sells."""
        # A long product of ints can be too large to multiply by a float.
        counts = [1 if all(isinstance(count, int) for count in self.buyers) else 1.0]
        for seller, buyers in zip(self.parents, self.buyers, strict=True):
            counts.append(counts[seller] * buyers)
        return tuple(counts)

    @cached_property
    def depths(self) -> tuple[int, ...]:
        """For each player, the number of sales between player 0 and it."""
        depths = [0]
        for seller in self.parents:
            depths.append(depths[seller] + 1)
        return tuple(depths)

    @cached_property
    def depth(self) -> int:
        """The number of trades on the longest path."""
        return max(self.depths)

    def check_amounts(self, largest_valuation: float, field: str) -> None:
        """Refuse a game in which a total could overflow a float."""
        # A rare buyer's threshold still counts all who follow it, so fractions count as 1 here.
        most = [1.0]
        for seller, buyers in zip(self.parents, self.buyers, strict=True):
            most.append(most[seller] * max(buyers, 1))
        holders = sum(most) * (self.trades + 1)
        if holders > _LARGEST_TOTAL:
            raise InputError("So many buyers at this depth would overflow the totals.", ("buyers",))
        if largest_valuation > _LARGEST_TOTAL / holders:
            raise InputError(
                f"Valuations as large as {largest_valuation:.3g} would overflow the totals. "
                f"Keep them under {_LARGEST_TOTAL / holders:.3g}, by using a larger unit of money.",
                (field,),
            )


def read_buyer_count(count: Any) -> float:
    """Check a number of buyers. A whole one becomes an int, so that 2.0 and 2 are one game."""
    is_number = isinstance(count, int | float | Real) and not isinstance(count, bool)
    if not is_number or not 0 < count < math.inf:
        got = f"; got {count}" if is_number and -1e30 < count <= 0 else ""
        if isinstance(count, str):
            got = f"; got the text {excerpt(count)}"
        raise InputError(
            f"Must be a positive number{got}. It is how many buyers a holder can expect to meet: "
            "0.7 is a 70% chance of one."
        )
    if count > sys.float_info.max:
        raise InputError("So many buyers would overflow the totals.")
    return int(count) if count == int(count) else float(count)


def read_buyers(given: Sequence[float]) -> tuple[float, ...]:
    counts = []
    for index, count in enumerate(given):
        try:
            counts.append(read_buyer_count(count))
        except InputError as error:
            raise error.within("buyers", index) from None
    return tuple(counts)


def expect_tree(tree: object) -> None:
    expect(tree, ResaleTree, "a tree, from ResaleTree.of or ResaleTree.chain")
