"""Each account's exact share of a sale, as an expectation over lines that lists none of them.

A line starts at the holding sold and climbs to an original, choosing each source in proportion to
its weight. A mechanism gives the holder at depth u of a line of n holders the part t(n, u). Once a
line has reached holding h, at distance d above the seller, the rest of it does not depend on how it
got there. So h's share is

    Σ_d  reach(h, d) · value(h, d),    where    value(h, d) = Σ_u depth(h, u) · t(d + u + 1, u).

`reach(h, d)` is the chance that the line meets h at distance d, and `depth(h, u)` the chance that
a line from h has u holdings above h. The first is carried up from the seller, and the second down
from the originals. Nothing here knows one mechanism from another.

All of it is done in integers, since fractions would spend their time on common divisors. Each
holding has a `scale`, a common denominator of the chances of its lines. `depth` is held multiplied
by that scale, and `reach` divided by it, so that the scale cancels in their product.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from solver.market.mechanisms import Mechanism
from solver.payouts.limits import STEPS_TO_KEEP, Budget, words
from solver.payouts.lineage import Lineage, members
from solver.payouts.parts import common_denominator, numerators_over, parts_by_length

_STEPS_PER_DISTANCE = 15
_STEPS_PER_PRODUCT = 2
_SIMPLER_WEIGHTS = (
    "The weights give fractions with too many digits. Round them to small whole numbers, such as "
    "percentages, or send fewer sales at once."
)
_TANGLED = "The lines are too long, and of too many lengths. Send fewer sales at once."
FEWER_SALES = "Send fewer sales at once. Weights and rates with fewer digits also take less."


@dataclass(frozen=True)
class Shares:
    """Account `accounts[i]` is due `numerators[i] / denominator`. Accounts are in order of name."""

    accounts: list[str]
    numerators: list[int]
    denominator: int


class ExpectedShares:
    """The tables that every sale of the holdings in `sold` is shared from."""

    def __init__(
        self, mechanism: Mechanism, lineage: Lineage, sold: Collection[int], budget: Budget
    ) -> None:
        self._lineage = lineage
        self._budget = budget
        self._accounts = [holding.account for holding in lineage.holdings]
        distances = lineage.distances_from(sold)
        upstream = [place for place in lineage.order if distances[place]]

        self._scales: dict[int, int] = {}
        self._links: dict[int, list[tuple[int, int]]] = {}
        """Each source, and the chance of choosing it × this holding's scale / the source's."""
        for place in upstream:
            self._link(place)

        # Charged before the mechanism's parts are known, so that a hopeless lineage stops here.
        steps_per_part_word = sum(self._charge_tables(each, distances[each]) for each in upstream)
        sold_depths = 0
        for place in sold:
            sold_depths |= lineage.depths[place]
        lengths = members(sold_depths << 1)
        parts, self._parts_denominator = parts_by_length(mechanism, lengths, budget)
        extra_words = words(self._parts_denominator) - 1
        budget.spend(steps_per_part_word * extra_words, _TANGLED)

        self._visit_words = {place: self._words_of(place) + extra_words for place in upstream}
        """The total size of what a visit to each holding multiplies its reach by."""
        self._words_to_climb_all = sum(
            size * distances[place].bit_count() for place, size in self._visit_words.items()
        )
        self._values = self._tabulate_values(upstream, distances, parts)

    def of(self, amounts: Mapping[int, int]) -> Shares:
        """The sum of the exact shares, when each of these holdings is sold for its amount.

        Give one of the sold holdings, or all of them.
        """
        scale = self._common_scale(amounts, _STEPS_PER_PRODUCT * self._words_to_climb_all)
        reach = {
            place: amount * (scale // self._scales[place]) for place, amount in amounts.items()
        }
        steps_per_word = _STEPS_PER_PRODUCT * words(scale * max(map(abs, amounts.values())))
        due: dict[str, int] = {}
        distance = 0
        while reach:
            size = sum(map(self._visit_words.__getitem__, reach))
            self._budget.spend(_STEPS_PER_DISTANCE + steps_per_word * size, FEWER_SALES)
            reach = self._climb(reach, self._values[distance], due)
            distance += 1
        accounts = sorted(due)
        return Shares(accounts, [due[name] for name in accounts], scale * self._parts_denominator)

    def _climb(
        self, reach: dict[int, int], values: dict[int, int], due: dict[str, int]
    ) -> dict[int, int]:
        """Add the shares of the holdings at one distance to `due`, and give the next's reach."""
        above: dict[int, int] = {}
        for place, chance in reach.items():
            account = self._accounts[place]
            due[account] = due.get(account, 0) + chance * values[place]
            for source, factor in self._links[place]:
                above[source] = above.get(source, 0) + chance * factor
        return above

    def _link(self, place: int) -> None:
        sources = self._lineage.sources[place]
        if len(sources) <= 1:
            self._scales[place] = self._scales[sources[0]] if sources else 1
            self._links[place] = [(source, 1) for source in sources]
            return
        given = [Fraction(source.weight) for source in self._lineage.holdings[place].sources]
        weights = numerators_over(common_denominator(given), given)
        divisor = math.gcd(*weights)
        above = self._common_scale(sources)
        self._scales[place] = sum(weights) // divisor * above
        self._links[place] = [
            (source, weight // divisor * (above // self._scales[source]))
            for source, weight in zip(sources, weights, strict=True)
        ]

    def _common_scale(self, places: Collection[int], later_steps_per_word: float = 0) -> int:
        """The least common multiple of the scales. Also pays for dividing it by each of them.

        `later_steps_per_word` is what the caller will go on to spend on each word of the result.
        """
        scales = [self._scales[place] for place in places]
        if len(scales) == 1:
            return scales[0]
        steps_per_word = sum(_STEPS_PER_PRODUCT * words(each) + STEPS_TO_KEEP for each in scales)
        common = 1
        paid_words = 0.0
        for scale in sorted(set(scales)):
            common = math.lcm(common, scale)
            advice = _SIMPLER_WEIGHTS if common > 1 else FEWER_SALES
            # Charged for the whole list as it grows, so that a hopeless one stops early.
            self._budget.spend((words(common) - paid_words) * steps_per_word, advice)
            paid_words = words(common)
            self._budget.foresee(paid_words * later_steps_per_word, advice)
        return common

    def _words_of(self, place: int) -> float:
        return words(self._scales[place]) + sum(words(factor) for _, factor in self._links[place])

    def _charge_tables(self, place: int, distances: int) -> float:
        """Pay for a holding's depths and values. Gives the cost of each further word in a part."""
        depth_count = self._lineage.depths[place].bit_count()
        distance_count = distances.bit_count()
        scale_words = words(self._scales[place])
        products = depth_count * (self._words_of(place) - scale_words + distance_count)
        kept = depth_count + distance_count
        advice = _SIMPLER_WEIGHTS if scale_words > depth_count else _TANGLED
        self._budget.spend(scale_words * (products + STEPS_TO_KEEP * kept), advice)
        return distance_count * (depth_count * scale_words + STEPS_TO_KEEP)

    def _tabulate_values(
        self, upstream: list[int], distances: list[int], parts: dict[int, list[int]]
    ) -> list[dict[int, int]]:
        """`values[d][h]`, for each distance at which some sale reaches each holding."""
        values: list[dict[int, int]] = [{} for _ in range(max(parts, default=0))]
        depth_chances: dict[int, dict[int, int]] = {}
        for place in upstream:
            chances = depth_chances[place] = {} if self._links[place] else {0: 1}
            for source, factor in self._links[place]:
                for depth, chance in depth_chances[source].items():
                    chances[depth + 1] = chances.get(depth + 1, 0) + factor * chance
            for distance in members(distances[place]):
                values[distance][place] = sum(
                    chance * parts[distance + depth + 1][depth] for depth, chance in chances.items()
                )
        return values
