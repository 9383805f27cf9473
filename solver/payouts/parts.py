"""A mechanism's exact parts of a price, as integers over one denominator."""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction

from solver.market.mechanisms import Mechanism
from solver.payouts.limits import STEPS_TO_KEEP, Budget, words

# A rule takes a few operations on `Fraction`s for each holder, and those are slow.
_STEPS_PER_FRACTION = 80
_ADVICE = (
    "On lines so long, the mechanism's parts have too many digits. Use rates with fewer decimals, "
    "or send fewer sales of deep holdings at once."
)


def common_denominator(parts: Iterable[Fraction]) -> int:
    return math.lcm(*{part.denominator for part in parts})


def numerators_over(denominator: int, parts: Iterable[Fraction]) -> list[int]:
    return [part.numerator * (denominator // part.denominator) for part in parts]


def parts_by_length(
    mechanism: Mechanism, lengths: Collection[int], budget: Budget
) -> tuple[dict[int, list[int]], int]:
    """For lines of each length, every holder's numerator, maker first. Then their denominator."""
    budget.spend(_STEPS_PER_FRACTION * sum(lengths), "Send fewer sales of deep holdings at once.")
    if lengths:
        size = _forecast_words(mechanism, max(lengths))
        budget.spend(sum(lengths) * size * (size + STEPS_TO_KEEP), _ADVICE)
    exact = {length: mechanism.exact_line_parts(length) for length in sorted(lengths)}
    denominator = 1
    for parts in exact.values():
        own = common_denominator(parts)
        budget.spend(words(denominator) * words(own), _ADVICE)
        denominator = math.lcm(denominator, own)
    # Where each length has a denominator of its own, the common one outgrows the forecast.
    budget.spend(sum(lengths) * words(denominator) * STEPS_TO_KEEP, _ADVICE)
    numerators = {length: numerators_over(denominator, parts) for length, parts in exact.items()}
    return numerators, denominator


def _forecast_words(mechanism: Mechanism, length: int) -> float:
    """The size of the denominator on a long line, extrapolated from two short ones.

    Under a rule that compounds, such as `tbds`, it grows by a rate's digits with each holder.
    Measuring it keeps this module ignorant of which rules do.
    """
    short = min(length, 8)
    longer = min(length, 16)
    first = words(common_denominator(mechanism.exact_line_parts(short)))
    second = words(common_denominator(mechanism.exact_line_parts(longer)))
    growth = max(second - first, 0) / max(longer - short, 1)
    return second + growth * (length - longer)
