"""The graph of holdings and their sources, checked and put in order."""

import unicodedata
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter

from solver.errors import InputError, Location
from solver.payouts.ledger import Holding, Sale, Source
from solver.payouts.limits import PayoutLimits
from solver.spec import excerpt

_MOST_NAMED = 20


def index_by_id(entries: Sequence[Holding | Sale | Source], *at: str | int) -> dict[str, int]:
    """Each id's place in a list, which must not repeat one. `at` is the list's location."""
    places: dict[str, int] = {}
    for place, entry in enumerate(entries):
        first = places.setdefault(entry.id, place)
        if first != place:
            raise InputError(
                f"The id {excerpt(entry.id)} is repeated: entry {first} of this list has it too.",
                (*at, place, "id"),
            )
    return places


def members(bit_set: int) -> list[int]:
    """The positions of an integer's 1 bits, ascending."""
    found = []
    while bit_set:
        lowest = bit_set & -bit_set
        found.append(lowest.bit_length() - 1)
        bit_set ^= lowest
    return found


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


class Lineage:
    """Holdings with known sources, no cycle and no line past the limit.

    A holding is known by its place in the list given. Its depth on a line is the number of
    holdings above it, and it has several depths where its lines differ in length.
    """

    def __init__(self, holdings: Sequence[Holding], limits: PayoutLimits) -> None:
        self.holdings = holdings
        self._places = index_by_id(holdings, "holdings")
        self.sources = [self._find_sources(place) for place in range(len(holdings))]
        self.order = self._sort()
        """Every holding, each after its sources."""
        self.depths = [1] * len(holdings)
        """For each holding, the set of its depths: bit d is set if some line gives it depth d."""
        for place in self.order:
            if self.sources[place]:
                above = 0
                for source in self.sources[place]:
                    above |= self.depths[source]
                self.depths[place] = above << 1
                self._check_depth(place, limits)

    def find(self, holding_id: str, at: Location) -> int:
        place = self._places.get(holding_id)
        if place is None:
            wanted = _loosely(holding_id)
            alike = min((each for each in self._places if _loosely(each) == wanted), default=None)
            hint = f" Did you mean {excerpt(alike)}? Ids must match exactly." if alike else ""
            raise InputError(f"No holding has the id {excerpt(holding_id)}.{hint}", at)
        return place

    def distances_from(self, sold: Iterable[int]) -> list[int]:
        """For each holding, the bit set of its distances above the sold ones, 0 for themselves."""
        distances = [0] * len(self.holdings)
        for place in sold:
            distances[place] = 1
        for place in reversed(self.order):
            for source in self.sources[place]:
                distances[source] |= distances[place] << 1
        return distances

    def _find_sources(self, place: int) -> list[int]:
        sources = self.holdings[place].sources
        if len(sources) > 1:
            index_by_id(sources, "holdings", place, "sources")
        return [
            self.find(source.id, ("holdings", place, "sources", index, "id"))
            for index, source in enumerate(sources)
        ]

    def _sort(self) -> list[int]:
        try:
            return list(TopologicalSorter(dict(enumerate(self.sources))).static_order())
        except CycleError as error:
            # graphlib lists each source before what came from it, and the first one twice.
            raise self._describe_cycle(error.args[1][:0:-1]) from None

    def _describe_cycle(self, cycle: list[int]) -> InputError:
        start = cycle.index(min(cycle))
        cycle = cycle[start:] + cycle[:start]
        names = [excerpt(self.holdings[place].id) for place in cycle[:_MOST_NAMED]]
        if len(cycle) > _MOST_NAMED:
            names.append(f"{len(cycle) - _MOST_NAMED:,} more")
        first = cycle[0]
        index = self.sources[first].index(cycle[1 % len(cycle)])
        return InputError(
            f"These holdings form a cycle, each made from the next: {' ← '.join(names)} ← "
            f"{names[0]}. An account that buys something back gets a new holding, with a new id.",
            ("holdings", first, "sources", index, "id"),
        )

    def _check_depth(self, place: int, limits: PayoutLimits) -> None:
        length = self.depths[place].bit_length()
        if length > limits.max_lineage_depth:
            what = f"The length of a line down to {excerpt(self.holdings[place].id)}"
            limits.check(length, "max_lineage_depth", what, ("holdings", place))
