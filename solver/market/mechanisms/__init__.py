"""Mechanisms: rules that say who gets a trade's price.

A new mechanism is a subclass of `Mechanism` in a file of its own, listed in `MECHANISMS`.
"""

from pkgutil import resolve_name
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.mechanisms.base import Mechanism
from solver.market.mechanisms.fees import FeeFrom
from solver.market.mechanisms.generations import Generations
from solver.market.mechanisms.matrix import Matrix, checked_array
from solver.market.mechanisms.presets import Average, Raw, Royalty, Stacked, Tbds
from solver.market.mechanisms.proportions import Fee, Proportion
from solver.market.tree import ResaleTree

__all__ = [
    "MECHANISMS",
    "Average",
    "Fee",
    "FeeFrom",
    "Generations",
    "Matrix",
    "Mechanism",
    "Proportion",
    "Raw",
    "Royalty",
    "Stacked",
    "Tbds",
    "net_shares",
    "one_rule",
]

#: Each is named by its module in this package, so that a new rule needs only its line here.
MECHANISMS: tuple[type[Mechanism], ...] = tuple(
    resolve_name(f"{__name__}.{name}")
    for name in (
        "presets:Raw",
        "presets:Average",
        "presets:Tbds",
        "presets:Royalty",
        "presets:Stacked",
        "generations:Generations",
        "matrix:Matrix",
    )
)


def one_rule(
    mechanism: Mechanism | ArrayLike | None, shares: Mechanism | ArrayLike | None
) -> Mechanism | ArrayLike:
    """The solvers take their rule under either name."""
    if mechanism is not None and shares is None:
        return mechanism
    if shares is not None and mechanism is None:
        return shares
    raise TypeError("Give one mechanism, or one matrix of shares.")


def net_shares(shares: Mechanism | ArrayLike, tree: ResaleTree) -> Floats:
    """Each player's part of each whole price, from a mechanism or an n × (n+1) matrix."""
    if isinstance(shares, Mechanism):
        return shares.net_shares_for(tree)
    if isinstance(shares, np.ndarray) and (checked := checked_array(shares, tree)) is not None:
        return checked
    try:
        rows = [[float(share) for share in row] for row in cast(Any, shares)]
    except (TypeError, ValueError):
        shape = f"{tree.trades} × {tree.trades + 1}"
        raise InputError(f"Expected a mechanism or a {shape} matrix.", ("shares",)) from None
    return Matrix.model_construct(shares=rows).shares_for(tree)
