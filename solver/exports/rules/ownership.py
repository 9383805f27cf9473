"""Following each item from seller to buyer: the order of one day's sales, loops, and purchases."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.exports.rules.ledger import Ledger, Move, run_starts
from solver.exports.values.identities import UNKNOWN
from solver.runner import Stage

#: The most moves in a loop that is looked for. It keeps the time linear in the rows.
LONGEST_LOOP = 100

_NONE = -1


class Trail:
    """The rows that are kept or that move an item, by item and in the order in which they happened.

    A position is a place in `rows`.
    """

    def __init__(self, ledger: Ledger, stage: Stage) -> None:
        self._ledger = ledger
        moving = (ledger.moves != Move.NONE) & (ledger.buyers != UNKNOWN)
        placed = (ledger.items != UNKNOWN) & (ledger.times != UNKNOWN)
        rows = np.flatnonzero(ledger.kept | (moving & placed))
        # Of two rows for one deal, the kept one comes last, and so is the one that counts. The
        # other keys only make the order independent of the file's.
        ties = (-ledger.moves, ledger.sellers, ledger.buyers, ledger.kept, ledger.prices)
        self.rows = ledger.in_order(rows, *ties)
        self._order_simultaneous(stage)
        self._sellers: list[int] = ledger.sellers[self.rows].tolist()
        self._buyers: list[int] = ledger.buyers[self.rows].tolist()
        self._items = _runs(ledger.items[self.rows])

    def find_loops(self, clock: Floats, window: float, stage: Stage) -> Indices:
        """The rows of every loop that brings an item back to its seller within `window`.

        `clock` has each row's time, in the window's unit.
        """
        times = clock[self.rows].tolist()
        moves = self._ledger.moves[self.rows].tolist()
        looped: set[int] = set()
        for positions in stage.track(self._items):
            arrivals: dict[int, int] = {}  # For each party, the latest move to it.
            departures: dict[int, float] = {}  # When each party last parted with the item.
            before: dict[int, int] = {}  # For each move, the one that brought its seller the item.
            for position in positions:
                seller = self._sellers[position]
                buyer = self._buyers[position]
                source = arrivals.get(seller, _NONE)
                # Logs record the delivery of a sale as a transfer too, which moves nothing more.
                is_delivery = moves[position] == Move.GIFT and arrivals.get(buyer, _NONE) > source
                if moves[position] == Move.NONE or buyer == UNKNOWN or is_delivery:
                    continue
                before[position] = source
                earliest = times[position] - window
                if buyer in departures and departures[buyer] >= earliest:
                    looped.update(self._loop_ending_at(position, before, times, earliest))
                arrivals[buyer] = position
                departures[seller] = times[position]
        return self.rows[np.fromiter(looped, np.int64)]

    def _loop_ending_at(
        self, last: int, before: dict[int, int], times: Sequence[float], earliest: float
    ) -> list[int]:
        loop = [last]
        while len(loop) < LONGEST_LOOP and (step := before[loop[-1]]) != _NONE:
            if times[step] < earliest:
                break
            loop.append(step)
            if self._sellers[step] == self._buyers[last]:
                return loop
        return []

    def find_purchases(self, stage: Stage) -> tuple[Indices, Flags]:
        """For each position, that of the sale in which its seller bought; and if it is the maker.

        The purchase is -1 if there is none, and may be a row that was skipped.
        """
        moves = self._ledger.moves[self.rows].tolist()
        purchases = [_NONE] * self.rows.size
        made = [True] * self.rows.size
        for positions in stage.track(self._items):
            holdings: dict[int, int] = {}  # For each party, the sale that it holds the item by.
            latest = _NONE
            maker = None
            for position in positions:
                seller = self._sellers[position]
                buyer = self._buyers[position]
                purchase = holdings.get(seller, _NONE)
                if maker is None and moves[position] != Move.GIFT:
                    maker = seller
                if (
                    purchase == _NONE
                    and latest != _NONE
                    and self._may_follow(latest, seller, maker)
                ):
                    purchase = latest
                purchases[position] = purchase
                made[position] = purchase == _NONE and seller == maker
                if moves[position] == Move.SALE:
                    latest = position
                if buyer != UNKNOWN and moves[position] != Move.NONE:
                    by = position if moves[position] == Move.SALE else purchase
                    holdings[buyer] = max(holdings.get(buyer, _NONE), by)
        return np.array(purchases, dtype=np.int64), np.array(made, dtype=bool)

    def _may_follow(self, sale: int, seller: int, maker: int | None) -> bool:
        """Whether only a missing name keeps a seller from being seen as the buyer in a sale."""
        if seller == UNKNOWN:
            return maker != UNKNOWN or self._buyers[sale] == UNKNOWN
        return self._buyers[sale] == UNKNOWN and seller not in (maker, self._sellers[sale])

    def _order_simultaneous(self, stage: Stage) -> None:
        ledger = self._ledger
        items = ledger.items[self.rows]
        moving = ledger.moves != Move.NONE
        for run in stage.track(_runs(items, ledger.times[self.rows])):
            rows = self.rows[run.start : run.stop]
            follows = run.start > 0 and items[run.start - 1] == items[run.start]
            holder = int(ledger.buyers[self.rows[run.start - 1]]) if follows else UNKNOWN
            buyers = np.where(moving[rows], ledger.buyers[rows], UNKNOWN)
            rows[:] = rows[
                list(_hand_to_hand(ledger.sellers[rows].tolist(), buyers.tolist(), holder))
            ]


def _runs(*keys: Indices) -> list[range]:
    """The stretches of two or more entries that are alike in all of the sorted keys."""
    bounds = np.append(np.flatnonzero(run_starts(*keys)), keys[0].size)
    long = np.diff(bounds) > 1
    return list(map(range, bounds[:-1][long].tolist(), bounds[1:][long].tolist()))


def _hand_to_hand(sellers: Sequence[int], buyers: Sequence[int], holder: int) -> Iterator[int]:
    """Order simultaneous moves so that each party buys before it sells.

    A loop has no such order, and is entered at whoever held the item last.
    """
    waiting: defaultdict[int, deque[int]] = defaultdict(deque)
    for move, seller in enumerate(sellers):
        waiting[seller].append(move)
    arriving = Counter(buyer for buyer in buyers if buyer != UNKNOWN)
    ready = [seller for seller in waiting if not arriving[seller]]
    ready.sort(key=lambda seller: seller == holder)
    holders = [*waiting, holder]
    for _ in sellers:
        for stack in (ready, holders):
            while stack and not waiting[stack[-1]]:
                stack.pop()
        move = waiting[(ready or holders)[-1]].popleft()
        yield move
        if (buyer := buyers[move]) != UNKNOWN:
            holders.append(buyer)
            arriving[buyer] -= 1
            if not arriving[buyer]:
                ready.append(buyer)
