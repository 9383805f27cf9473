"""From the price that a holder paid to its state.

A marketplace knows what a holder paid, and never its valuation. The state is the one whose price
is nearest in ratio, and its amounts are scaled to the price paid, so any amount can be quoted.
"""

import math
from typing import Literal, NamedTuple, TypeAlias

from solver.errors import InputError
from solver.exact.equilibrium import Equilibrium
from solver.market.ladder import Ladder
from solver.market.observed import Moment, read_moment

PaidUnder: TypeAlias = Literal["observed", "this"]

# With this many, price levels are a grid on a continuum, and not a few distinct kinds of holder.
_LEAST_GRID = 10
# Straying this far to either side of a line, an ask falls by under 4% between two levels.
_MOST_STRAY = 1.02
_LARGEST_AMOUNT = 1e305


class Placement(NamedTuple):
    """Where a price paid falls among a model's states."""

    state: int
    scale: float
    """The price paid, in the model's money, over the state's own price."""
    extrapolated: bool
    neighbour: int | None
    """The state on the other side of the price paid. None beyond the ends."""
    observed: bool
    """Whether the price was set against `price_levels`."""


def place(
    equilibrium: Equilibrium,
    player: int,
    paid: float,
    paid_on: Moment | None,
    paid_under: PaidUnder | None,
) -> Placement:
    """Find the state of a kept player who paid this much."""
    if not 0 < paid < math.inf:
        raise InputError("Must be a positive number.", ("paid",))
    if paid_on is not None:
        try:
            paid /= equilibrium.observed.index_on(read_moment(paid_on))
        except InputError as error:
            raise error.within("paid_on") from None
    observed = paid_under == "observed" or (
        paid_under is None and bool(equilibrium.observed.levels)
    )
    ladder = _ladder(equilibrium, player, paid_under, observed)
    state, neighbour = ladder.nearest(paid)
    extrapolated = neighbour is None and ladder.is_far_from(paid)
    scale = paid / ladder.prices.item(state)
    if extrapolated and not (scale and scale * equilibrium.largest_amount < _LARGEST_AMOUNT):
        raise InputError("Is too far from the model's prices to be scaled to.", ("paid",))
    return Placement(state, scale, extrapolated, neighbour, observed)


def _ladder(equilibrium: Equilibrium, player: int, paid_under: object, observed: bool) -> Ladder:
    if observed:
        if not equilibrium.observed.levels:
            raise InputError(
                "The model has no 'price_levels', which 'calibrate' sets, so prices under the "
                "observed rule cannot be read. Use 'this'.",
                ("paid_under",),
            )
        return equilibrium.level_ladder
    if paid_under not in (None, "this"):
        raise InputError("Must be 'observed' or 'this'.", ("paid_under",))
    buyer = max(player, 1)
    ladder = equilibrium.threshold_ladder(buyer)
    if not ladder.states:
        detail = f"Player {buyer} pays nothing at any valuation. Ask by 'valuation'."
        raise InputError(detail, ("paid",))
    return ladder


def scaled_ask(equilibrium: Equilibrium, buyer: int, placement: Placement) -> float:
    """The price to ask of `buyer`: the state's, scaled to the price paid. NaN if nobody buys."""
    prices = equilibrium.prices_asked_of(buyer)
    own = prices.item(placement.state)
    ask = own * placement.scale
    neighbour = placement.neighbour
    if not placement.observed or neighbour is None or not own > 0:
        return ask
    levels = equilibrium.observed.levels
    if len(levels) >= _LEAST_GRID:
        level_ratio = levels[neighbour] / levels[placement.state]
        ask *= _smoothing(prices.item(neighbour) / own, level_ratio, placement.scale)
    # Scaling must not lift an ask above what the keenest buyer would pay under this rule.
    return min(ask, equilibrium.highest_threshold(buyer))


def _smoothing(ask_ratio: float, level_ratio: float, scale: float) -> float:
    """The factor that keeps an ask from dropping where one state gives way to the next.

    Asks lie on the grid too, so two neighbouring states often ask the same, and scaling alone
    would draw a sawtooth. So the ask is held near the line between the two, in logarithms.
    Both ratios are the neighbour's over this state's.
    """
    markup_ratio = ask_ratio / level_ratio
    drops = (markup_ratio < 1) == (level_ratio > 1)
    if not (drops and markup_ratio > 0):
        return 1.0
    to_line = math.pow(markup_ratio, math.log(scale) / math.log(level_ratio))
    return min(max(1.0, to_line / _MOST_STRAY), to_line * _MOST_STRAY)
