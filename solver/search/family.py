"""Between a family's mechanisms and their vectors of parts (see `solver.search.space`)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.mechanisms import Average, Matrix, Mechanism, Raw, Royalty, Stacked, Tbds
from solver.market.tree import ResaleTree
from solver.search.objectives import OBJECTIVES
from solver.search.options import DEFAULT_GENERATIONS, FAMILIES, SearchOptions
from solver.search.space import repair, rows_of, space_of

# What the deepest seller passes on. Coarse to fine, so that any first few cover the range.
_PRESET_PARTS = [0.5, 0.9, 0.2, 0.99, 0.7, 0.1, 1.0, 0.3, 0.8, 0.4, 0.6, 0.95, 0.05, 0.999]
_PRESET_PARTS += [0.25, 0.75, 0.15, 0.85, 0.35, 0.65, 0.45, 0.55, 0.02, 0.01]
_FINE_STEPS = 1000
_PRESET_FEES = (1.0, 0.5, 0.1, 0.9, 0.25)


def resolve_family(options: SearchOptions, *, open_chain: bool) -> SearchOptions:
    """The options, with the family that applies. Raises InputError if it cannot be searched."""
    if open_chain and "family" not in options.model_fields_set:
        options = options.model_copy(update={"family": "generations"})
    if open_chain and not FAMILIES[options.family].fits_any_line:
        raise InputError(
            f"An open chain has no last trade, so the family {options.family!r} cannot cover it. "
            "Use 'generations', which is the default there.",
            ("family",),
        )
    if options.generations != DEFAULT_GENERATIONS and options.family != "generations":
        raise InputError(
            f"This counts the rates of the family 'generations', but the family is "
            f"{options.family!r}. Set family to 'generations', or leave this out.",
            ("generations",),
        )
    return options


class Family:
    """The mechanisms that a search may return."""

    def __init__(self, tree: ResaleTree, options: SearchOptions) -> None:
        self.tree = tree
        self.options = options
        self.rule = FAMILIES[options.family]
        self.space = space_of(tree, options)
        self.searches_fee = OBJECTIVES[options.objective].searches_fee
        #: How many parts the deepest seller passes on. 0 for a matrix.
        self.rate_count = self.rule.searched_parts(options.generations)

    def mechanism(self, parts: Floats) -> Mechanism:
        fee = self._fee(parts)
        # A rule whose seller bears the fee shares the whole price, so the fee is in the seller's
        # share, and every part is of less than the whole.
        in_sellers_share = fee if self.options.fee_from == "seller" else 0.0
        scaled = parts * (1 - in_sellers_share)
        fields: dict[str, Any]
        if self.rule is Matrix:
            shares = np.zeros((self.tree.trades, self.tree.trades + 1))
            for trade, depth in enumerate(self.tree.depths[1:]):
                paid = slice(self.space.offsets[trade + 1] - depth, self.space.offsets[trade + 1])
                shares[trade, self.space.owners[paid]] = scaled[paid]
            shares[range(self.tree.trades), self.tree.parents] += in_sellers_share
            fields = {"shares": _shorten(shares.tolist()) if in_sellers_share else shares.tolist()}
        else:
            rule = self.rule.passing_on(scaled[: self.rate_count].tolist(), self.tree.depth)
            fields = dict(rule)
            # Shortening would leave a crumb to a seller who is meant to have nothing.
            if parts[self.rate_count]:
                fields = {name: _shorten(value) for name, value in fields.items()}
        return self.rule(**fields | {"fee": fee, "fee_from": self.options.fee_from})

    def part_per_rate(self, parts: Floats) -> float:
        """The ratio of a part to the rate or share that stands for it in the mechanism."""
        ancestors = max(self.tree.depth - 1, 1) if self.rule is Stacked else 1
        return ancestors / (1 - self._fee(parts) if self.options.fee_from == "seller" else 1)

    def raw_parts(self) -> Floats:
        """`raw`, which is in every family and meets every constraint."""
        parts = np.zeros(self.space.owners.size)
        parts[self.space.offsets[1:] - 1] = 1.0
        if self.searches_fee:
            parts[-2:] = self.options.fee, 1 - self.options.fee
        return parts

    def matrix_parts(self, rule: Mechanism) -> Floats:
        """Any rule as a member of the `matrix` family, moved within the bounds if it is outside."""
        fee = self.options.fee
        if self.options.fee_from == "seller":
            charged = rule.model_copy(update={"fee": fee, "fee_from": "seller"})
            shares = charged.net_shares_for(self.tree)
        else:
            shares = rule.shares_for(self.tree)
        rows = rows_of(self.space)[: self.tree.trades]
        # The column of zeros that `PLATFORM` picks is the last player's, who is nobody's ancestor.
        weights = [shares[trade, self.space.owners[row]] for trade, row in enumerate(rows)]
        return self._with_fee(np.concatenate(weights), fee)

    def presets(self) -> Iterator[Floats]:
        """Named mechanisms over a range of their rates, the most telling first."""
        rules = self._matrix_presets() if self.rule is Matrix else self._rate_presets()
        for rank, parts in enumerate(rules):
            yield parts
            if self.searches_fee:
                yield self._with_fee(parts[:-2], _PRESET_FEES[rank % len(_PRESET_FEES)])

    @property
    def coarse_presets(self) -> int:
        """How many presets come before the fine scan of a single rate."""
        if self.rule is Matrix:
            rules = 2 + 3 * len(_PRESET_PARTS)
        else:
            rules = 1 + len(_PRESET_PARTS) * len(self._spread(0.5))
        return rules * (1 + self.searches_fee)

    def _matrix_presets(self) -> Iterator[Floats]:
        yield self.matrix_parts(Raw())
        yield self.matrix_parts(Average())
        for part in _PRESET_PARTS:
            for rule in (Tbds, Stacked, Royalty):
                yield self.matrix_parts(rule.passing_on([part], self.tree.depth))

    def _rate_presets(self) -> Iterator[Floats]:
        yield self.raw_parts()
        passed_on = list(_PRESET_PARTS)
        if self.rate_count == 1:
            hundredths_first = sorted(range(1, _FINE_STEPS), key=lambda step: step % 10 != 0)
            passed_on += [step / _FINE_STEPS for step in hundredths_first]
        for part in dict.fromkeys(passed_on):
            for rates in self._spread(part):
                yield self._with_fee(np.append(rates, 1 - part), self.options.fee)

    def _spread(self, part: float) -> list[Floats]:
        """Ways to divide a part among the rates: to the first, to the last, evenly, or tapering."""
        count = self.rate_count
        if count == 1:
            return [np.array([part])]
        first, *_, last = part * np.eye(count)
        # As under `tbds`, with the last rate taking all that would go further.
        tapering = -np.diff(part ** np.arange(1, count + 1), append=0.0)
        return [tapering, first, last, np.full(count, part / count)]

    def _fee(self, parts: Floats) -> float:
        return float(parts[-2]) if self.searches_fee else self.options.fee

    def _with_fee(self, weights: Floats, fee: float) -> Floats:
        parts = np.append(weights, [fee, 1 - fee] if self.searches_fee else [])
        repair(self.space, parts)
        return parts


def _shorten(value: Any) -> Any:
    """Round any floats to fifteen digits, which turns 0.3 / 3 into 0.1."""
    if isinstance(value, list):
        return [_shorten(each) for each in value]
    return float(f"{value:.15g}") if isinstance(value, float) else value
