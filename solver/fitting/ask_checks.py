"""What a user should be told about a calibrated model's asks, found by asking for them."""

import numpy as np

from solver.exact.solving import solve
from solver.fitting.wording import rounded
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.pricing.quotes import quote

_LARGEST_FALL = 0.05
_LONG_SHOT = 0.2
_NUDGE = 1e-6


def check_asks(game: OpenChain, rule: Mechanism) -> tuple[float, list[str]]:
    """The largest fall of an ask as the price paid rises, and warnings of falls and long shots."""
    equilibrium = solve(game, rule, threads=1)
    levels = np.unique(game.head.observed.levels)
    falls = {}
    chances = {}
    # An ask can jump only where one state gives way to the next.
    for paid in (levels[:-1] * np.sqrt(levels[1:] / levels[:-1])).tolist():
        [below] = quote(equilibrium, 1, paid=paid * (1 - _NUDGE)).offers
        [above] = quote(equilibrium, 1, paid=paid * (1 + _NUDGE)).offers
        if below.price and above.price:
            falls[paid] = 1 - above.price / below.price
            chances[paid] = above.sale_probability
    largest_fall = max([0.0, *falls.values()])
    warnings = []
    if largest_fall > _LARGEST_FALL:
        where = rounded(max(falls, key=falls.__getitem__))
        warnings.append(
            f"As the price paid rises past {where}, the ask falls "
            f"by {largest_fall:.0%}. The file's prices force that: either they come from a short "
            "list, or holders who paid more there did not sell for more."
        )
    if long_shots := [paid for paid, chance in chances.items() if chance < _LONG_SHOT]:
        warnings.append(
            "Some asks are long shots, with a chance of a sale as low as "
            f"{min(chances.values()):.0%}, first where the price paid passes "
            f"{rounded(long_shots[0])}. The file's prices force that: a few buyers pay so much "
            "more than the rest that waiting for one pays."
        )
    return largest_fall, warnings
