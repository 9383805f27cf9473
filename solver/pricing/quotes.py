"""What one player should pay and charge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from solver.errors import InputError
from solver.exact.equilibrium import Equilibrium
from solver.market.observed import Moment
from solver.market.ties import ROUNDING
from solver.pricing.paid import PaidUnder, Placement, place, scaled_ask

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
    """As given, or as the price paid implies it."""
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
    extrapolated: bool = field(default=False, kw_only=True)
    """Whether `paid` lies far outside the model's prices, so that the quote rests on scaling."""


def quote(
    equilibrium: Equilibrium,
    player: int,
    valuation: float | None = None,
    *,
    paid: float | None = None,
    paid_on: Moment | None = None,
    paid_under: PaidUnder | None = None,
    offered_price: float | None = None,
    decimals: int | None = None,
) -> Quote:
    """Advise one player, known by its `valuation` or by the price that it `paid`.

    `paid_on` dates that price against the model's price index. `paid_under` says which rule was in
    force: that of the `observed` market, which is the default if the model has price levels, or
    `this` equilibrium's. `decimals` rounds prices down, since a cent too much loses the buyer.

    On an open chain, a player beyond those kept is advised as the last one kept.
    """
    kept, buyers = _position(equilibrium, player)
    if decimals is not None and not 0 <= decimals <= MOST_DECIMALS:
        raise InputError(f"Must be from 0 to {MOST_DECIMALS}.", ("decimals",))
    if paid is not None:
        if valuation is not None:
            raise InputError("Give either 'paid' or 'valuation', not both.", ("paid",))
        if offered_price is not None:
            detail = "A holder who has paid has already bought. Ask by 'valuation' whether to buy."
            raise InputError(f"Cannot go with 'paid'. {detail}", ("offered_price",))
        placement = place(equilibrium, kept, paid, paid_on, paid_under)
        return _by_price_paid(equilibrium, player, kept, buyers, placement, decimals)
    if valuation is None:
        raise InputError("Either 'valuation' or the price 'paid' is required.", ("valuation",))
    if paid_on is not None or paid_under is not None:
        name = "paid_under" if paid_on is None else "paid_on"
        raise InputError("Goes with 'paid', not with 'valuation'.", (name,))
    return _by_valuation(equilibrium, player, kept, buyers, valuation, offered_price, decimals)


def _position(equilibrium: Equilibrium, player: int) -> tuple[int, Sequence[int]]:
    """The kept player whose thresholds this one has, and the players to whom it sells."""
    last = len(equilibrium.prices)
    if equilibrium.is_open:
        if player < 0:
            raise InputError("Must be 0 or more.", ("player",))
        return min(player, last), (player + 1,)
    if not 0 <= player <= last:
        raise InputError(f"This game has players 0 to {last}.", ("player",))
    return player, equilibrium.tree.children[player]


def _by_valuation(
    equilibrium: Equilibrium,
    player: int,
    kept: int,
    buyers: Sequence[int],
    valuation: float,
    offered_price: float | None,
    decimals: int | None,
) -> Quote:
    if offered_price is not None and math.isnan(offered_price):
        raise InputError("Must be a number.", ("offered_price",))
    state = equilibrium.state_of(valuation)
    used = equilibrium.support.item(state)
    threshold = equilibrium.thresholds.item(kept, state)
    resale_value = threshold - used
    max_price = threshold if equilibrium.high is not None else threshold + (valuation - used)
    buy = None
    if offered_price is not None:
        buy = offered_price <= max_price + ROUNDING * (abs(used) + abs(resale_value))
    offers = []
    for buyer in buyers:
        ask = equilibrium.prices_asked_of(buyer).item(state)
        offers.append(_offer(equilibrium, buyer, state, ask, decimals))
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


def _by_price_paid(
    equilibrium: Equilibrium,
    player: int,
    kept: int,
    buyers: Sequence[int],
    placement: Placement,
    decimals: int | None,
) -> Quote:
    state = placement.state
    valuation = equilibrium.support.item(state) * placement.scale
    max_price = equilibrium.thresholds.item(kept, state) * placement.scale
    resale_value = max_price - valuation
    offers = []
    for buyer in buyers:
        ask = scaled_ask(equilibrium, buyer, placement)
        offers.append(_offer(equilibrium, buyer, state, ask, decimals))
    return Quote(
        player=player,
        valuation=valuation,
        valuation_used=valuation,
        max_price=_round_down(max_price, decimals),
        resale_value=resale_value,
        buy=None,
        price=offers[0].price if offers else None,
        offers=offers,
        extrapolated=placement.extrapolated,
    )


def _offer(
    equilibrium: Equilibrium, buyer: int, state: int, ask: float, decimals: int | None
) -> Offer:
    price = None if math.isnan(ask) else _round_down(ask, decimals)
    return Offer(buyer, price, equilibrium.chances_of_selling_to(buyer).item(state))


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
