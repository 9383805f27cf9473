"""Who bears the platform's fee."""

from fractions import Fraction
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Indices
from solver.market.ties import ROUNDING
from solver.spec import CASELESS

FeeFrom = Annotated[Literal["all", "seller"], CASELESS]


def charge_sellers(shares: NDArray[Any], sellers: Indices, fee: float | Fraction) -> NDArray[Any]:
    """What is left of the shares once each trade's seller has paid the fee.

    `shares` has a row for each trade, of floats or of fractions, and `sellers` gives each row's
    column for its seller. Where the fee is above the seller's part, the other holders bear the
    excess in proportion to their shares.
    """
    trades = np.arange(len(shares))
    kept = shares[trades, sellers] - fee
    if shares.dtype != object:
        # A seller left with 1e-17 would price unlike one left with nothing.
        kept[np.abs(kept) <= ROUNDING * fee] = 0.0
    net = shares.copy()
    net[trades, sellers] = 0
    for trade in np.flatnonzero(kept < 0):
        others = net[trade].sum()
        if others > 0:
            net[trade] *= max(others + kept[trade], 0) / others
    net[trades, sellers] = np.maximum(kept, 0)
    return net
