"""What one player should pay and charge."""

import math
from dataclasses import dataclass

from solver.errors import InputError
from solver.exact.equilibrium import Equilibrium
from solver.market.ties import ROUNDING

MOST_DECIMALS = 18


@dataclass
class Offer:
    buyer: int
    """The player to whom the offer is made."""
    price: float | None
    """Null where nobody would buy."""
    sale_probability: float
    """The chance that one buyer, drawn from the model, accepts the unrounded price."""


@dataclass
class Quote:
    player: int
    valuation: float
    valuation_used: float
    """The nearest support value, or the left edge of the valuation's cell."""
    max_price: float
    """The most that this player should pay."""
    resale_value: float
    """What this player expects from its own sales and its shares of later ones."""
    buy: bool | None
    """Whether to accept `offered_price`. Null without one."""
    price: float | None
    """The first offer's price. Null where nobody would buy, or this player sells to nobody."""
    offers: list[Offer]
    """One for each trade in which this player is the seller."""


def quote(
    equilibrium: Equilibrium,
    player: int,
    valuation: float,
    *,
    offered_price: float | None = None,
    decimals: int | None = None,
) -> Quote:
    """Advise one player. `decimals` rounds prices down, since a cent too much loses the buyer."""
    tree = equilibrium.tree
    if not 0 <= player <= tree.trades:
        raise InputError(f"This game has players 0 to {tree.trades}.", ("player",))
    if decimals is not None and not 0 <= decimals <= MOST_DECIMALS:
        raise InputError(f"Must be from 0 to {MOST_DECIMALS}.", ("decimals",))
    if offered_price is not None and math.isnan(offered_price):
        raise InputError("Must be a number.", ("offered_price",))
    state = equilibrium.state_of(valuation)
    used = equilibrium.support.item(state)
    threshold = equilibrium.thresholds.item(player, state)
    resale_value = threshold - used
    max_price = threshold if equilibrium.high is not None else threshold + (valuation - used)
    buy = None
    if offered_price is not None:
        buy = offered_price <= max_price + ROUNDING * (abs(used) + abs(resale_value))
    offers = []
    for buyer in tree.children[player]:
        price = equilibrium.prices.item(buyer - 1, state)
        chance = equilibrium.sale_probabilities.item(buyer - 1, state)
        offers.append(
            Offer(buyer, None if math.isnan(price) else _round_down(price, decimals), chance)
        )
    return Quote(
        player=player,
        valuation=valuation,
        valuation_used=used,
        max_price=_round_down(max_price, decimals),
        resale_value=resale_value,
        buy=buy,
        price=offers[0].price if offers else None,
        offers=offers,
    )


def _round_down(amount: float, decimals: int | None) -> float:
    if decimals is None:
        return amount
    rounded = round(amount, decimals)
    # A whole cent up to float error stays that cent.
    if rounded - amount > min(ROUNDING * abs(amount), 10.0 ** -(decimals + 3)):
        numerator, denominator = amount.as_integer_ratio()
        rounded = numerator * 10**decimals // denominator / 10**decimals
    # Rounding must not give the data away.
    return amount if rounded == 0 else rounded
