"""Who sells to whom."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from solver.errors import InputError, expect

_LARGEST_TOTAL = 1e300


@dataclass(frozen=True)
class ResaleTree:
    """Players 0..n. In trade i, player `parents[i-1]` offers the data to player i.

    Each holder makes that offer to `buyers[i-1]` independent copies of player i.
    """

    parents: tuple[int, ...]
    buyers: tuple[int, ...]

    def __post_init__(self) -> None:
        if not self.parents:
            raise InputError("A game needs at least one trade.", ("parents",))
        for player, seller in enumerate(self.parents, start=1):
            if not isinstance(seller, Integral) or not 0 <= seller < player:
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
        for index, count in enumerate(self.buyers):
            if not isinstance(count, Integral) or count < 1:
                raise InputError("Must be a positive whole number.", ("buyers", index))
        # NumPy's integers would wrap around in `copies`.
        object.__setattr__(self, "parents", tuple(map(int, self.parents)))
        object.__setattr__(self, "buyers", tuple(map(int, self.buyers)))

    @classmethod
    def of(cls, parents: Sequence[int], buyers: int | Sequence[int] = 1) -> "ResaleTree":
        """A tree, with one number of buyers for all trades or one for each."""
        counts = tuple(buyers) if hasattr(buyers, "__iter__") else (buyers,) * len(parents)
        return cls(tuple(parents), counts)

    @classmethod
    def chain(cls, trades: int, buyers: int | Sequence[int] = 1) -> "ResaleTree":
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

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        """For each player, those to whom it offers the data."""
        offered: list[list[int]] = [[] for _ in range(self.trades + 1)]
        for buyer, seller in enumerate(self.parents, start=1):
            offered[seller].append(buyer)
        return tuple(map(tuple, offered))

    @cached_property
    def copies(self) -> tuple[int, ...]:
        """For each player, how many of it hold the data if every trade sells."""
        counts = [1]
        for seller, buyers in zip(self.parents, self.buyers, strict=True):
            counts.append(counts[seller] * buyers)
        return tuple(counts)

    @cached_property
    def depth(self) -> int:
        """The number of trades on the longest path."""
        return max(map(len, self.ancestors))

    def check_amounts(self, largest_valuation: float, field: str) -> None:
        """Refuse a game in which a total could overflow a float."""
        holders = sum(self.copies) * (self.trades + 1)
        if holders > _LARGEST_TOTAL:
            raise InputError("So many buyers at this depth would overflow the totals.", ("buyers",))
        if largest_valuation > _LARGEST_TOTAL / holders:
            raise InputError(
                f"Valuations as large as {largest_valuation:.3g} would overflow the totals. "
                f"Keep them under {_LARGEST_TOTAL / holders:.3g}, by using a larger unit of money.",
                (field,),
            )


def expect_tree(tree: object) -> None:
    expect(tree, ResaleTree, "a tree, from ResaleTree.of or ResaleTree.chain")
