"""The rules that advice weighs, and what can be said of each without a market."""

from itertools import product

import numpy as np

from solver.market.mechanisms import Generations, Mechanism

#: Finer where marketplaces usually set their rates.
CURVE_RATES = (0.0, 0.01, 0.025, 0.05, 0.075, *(step / 20 for step in range(2, 19)))

_GENERATIONS = 3
_LATTICE_STEPS = 10
# So long that a maker's part of a sale is its limit, to the digits that are reported.
_ENDLESS_LINE = 100_000
_LONGEST_LINE = 300


def at_fee(rule: Mechanism, fee: float, like: Mechanism) -> Mechanism:
    """The rule with this fee, borne as it is under `like`."""
    return rule.model_copy(update={"fee": fee, "fee_from": like.fee_from})


def most_passed_on(current: Mechanism, min_seller_share: float) -> float:
    """The most of a price that a rule may pass upstream, at the current fee, to two decimals."""
    room = 1 - min_seller_share
    if current.fee_from == "seller":
        room *= 1 - current.fee
    return int(room * 100 + 1e-9) / 100


def same_split(rule: Mechanism, other: Mechanism) -> bool:
    """Whether two rules pay alike, as a royalty of 0 and `raw` do."""
    return bool(np.allclose(rule.line_parts(_LONGEST_LINE), other.line_parts(_LONGEST_LINE)))


def generations_rules(most: float) -> list[Mechanism]:
    """Rules with three rates and a creator's part, on a lattice, that pass on at most `most`.

    Rates are whole half percents, which a marketplace can put in its terms.
    """
    rules: dict[tuple[float, ...], Mechanism] = {}
    for steps in product(range(_LATTICE_STEPS + 1), repeat=_GENERATIONS + 1):
        *rates, creator = (int(200 * most * step / _LATTICE_STEPS + 1e-9) / 200 for step in steps)
        while rates and not rates[-1]:
            rates.pop()
        # With no rates it would be a royalty.
        if rates and sum(steps) <= _LATTICE_STEPS:
            rules[*rates, creator] = Generations(rates=rates, creator=creator)
    return list(rules.values())


def least_seller_share(rule: Mechanism) -> float:
    """The least that any seller keeps, as a part of what the fee leaves."""
    return float(rule.line_parts(_LONGEST_LINE)[-1]) / (1 - rule.fee)


def self_dealing_gain(rule: Mechanism) -> float:
    """What the first reseller gains by lengthening its line with accounts of its own.

    Its accounts then get all that the maker does not, so it gains what the maker loses.
    """
    free = at_fee(rule, 0.0, rule)
    honest = float(free.line_parts(2)[0])
    least = min(float(free.line_parts(holders)[0]) for holders in (3, _ENDLESS_LINE))
    return round(max(honest - least, 0.0), 4)
