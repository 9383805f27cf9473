"""From a vector of parts straight to net shares, in compiled code.

This is the compiled twin of `Family.mechanism` followed by `Mechanism.net_shares_for`, and a test
holds the two equal. A family needs no twin: without one, each of its mechanisms is built and solved
in Python, which is slower.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices
from solver.jit import subroutine
from solver.market.mechanisms import Generations, Matrix, Mechanism, Royalty, Stacked, Tbds
from solver.market.ties import ROUNDING
from solver.search.family import Family

_MATRIX, _TBDS, _STACKED, _GENERATIONS = range(4)
# A royalty is `generations` with a creator and no rates.
_TWINS: dict[type[Mechanism], int] = {
    Matrix: _MATRIX,
    Tbds: _TBDS,
    Stacked: _STACKED,
    Royalty: _GENERATIONS,
    Generations: _GENERATIONS,
}


class ShareRule(NamedTuple):
    twin: int
    rate_count: int
    fee: float
    """Unless it is searched."""
    searches_fee: bool
    seller_bears_fee: bool
    parents: Indices
    depths: Indices
    """By trade: the number of ancestors above its seller."""
    greatest_depth: int


def share_rule_of(family: Family) -> ShareRule | None:
    """None for a family that has no compiled twin."""
    if family.rule not in _TWINS:
        return None
    return ShareRule(
        twin=_TWINS[family.rule],
        rate_count=family.rate_count,
        fee=float(family.options.fee),
        searches_fee=family.searches_fee,
        seller_bears_fee=family.options.fee_from == "seller",
        parents=np.array(family.tree.parents, dtype=np.int64),
        depths=np.array(family.tree.depths[1:], dtype=np.int64) - 1,
        greatest_depth=family.tree.depth - 1,
    )


@subroutine
def fill_shares(rule: ShareRule, parts: Floats, shares: Floats) -> None:
    """Set `shares[trade, player]` for all whom the family can pay. The rest must be 0 already."""
    fee = parts[-2] if rule.searches_fee else rule.fee
    # The rule's rates are the parts times `rate_scale`, and it shares `shared` of each price.
    rate_scale = 1 - fee if rule.seller_bears_fee else 1.0
    shared = 1.0 if rule.seller_bears_fee else 1 - fee
    row_end = 0
    for trade in range(rule.parents.size):
        seller = player = rule.parents[trade]
        above = rule.depths[trade]
        if rule.twin == _MATRIX:
            row_end += rule.searches_fee + above + 1
            for distance in range(above + 1):
                shares[trade, player] = (1 - fee) * parts[row_end - 1 - distance]
                player = rule.parents[player - 1]
            continue
        passed_on = 0.0
        if above and rule.twin == _TBDS:
            alpha = passed_on = rate_scale * parts[0]
            arriving = shared * alpha
            for _ in range(above - 1):
                player = rule.parents[player - 1]
                shares[trade, player] = arriving * (1 - alpha)
                arriving *= alpha
            shares[trade, 0] = arriving
        elif above and rule.twin == _STACKED:
            rate = rate_scale * parts[0] / rule.greatest_depth
            passed_on = rate * above
            for _ in range(above):
                player = rule.parents[player - 1]
                shares[trade, player] = shared * rate
        elif above:
            shares[trade, 0] = 0.0
            for generation in range(min(rule.rate_count - 1, above)):
                player = rule.parents[player - 1]
                passed_on += rate_scale * parts[generation]
                shares[trade, player] = shared * rate_scale * parts[generation]
            passed_on += rate_scale * parts[rule.rate_count - 1]
            shares[trade, 0] += shared * rate_scale * parts[rule.rate_count - 1]
        kept = rate_scale - passed_on
        # A seller left with 1e-17 would price unlike one left with nothing.
        shares[trade, seller] = shared * kept if kept > ROUNDING else 0.0
