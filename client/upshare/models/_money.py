"""Quotes, settlements and payouts. Whole amounts are ints, however the service spelled them."""

from typing import Any

from pydantic import field_validator

from upshare.models._base import Answer


class Offer(Answer):
    """What to ask of one buyer."""

    buyer: int
    price: float | None
    """None where nobody would buy."""
    sale_probability: float
    """The chance that one buyer who turns up accepts."""


class Quote(Answer):
    """What one player should pay and charge."""

    equilibrium_id: str
    """Settle by this id, since an alias can move."""
    player: int
    valuation: float
    valuation_used: float
    """The nearest valuation that the model has."""
    max_price: float
    """The most that this player should pay."""
    resale_value: float
    """What this player expects from its own sales and its shares of later ones."""
    buy: bool | None
    """Whether to accept `offered_price`. None without one."""
    price: float | None
    """The first offer's price. None means do not list the data."""
    offers: list[Offer]
    """One for each trade in which this player is the seller."""
    extrapolated: bool = False
    """Whether `paid` lies far outside the model's prices."""


class Settlement(Answer):
    """Whole amounts that sum to one sale's price."""

    equilibrium_id: str
    payouts: dict[int, int]
    """The amount for each player, from player 0 down to the seller."""
    platform: int

    @field_validator("payouts", mode="before")
    @classmethod
    def _by_player(cls, payouts: Any) -> Any:
        if isinstance(payouts, list):
            return {payout["player"]: payout["amount"] for payout in payouts}
        return payouts


class AccountPayout(Answer):
    """What one account gets. Refunds can make it negative."""

    account: str
    amount: int


class SalePayouts(Answer):
    """The split of one sale or refund."""

    id: str
    payouts: list[AccountPayout]
    platform: int


class Payouts(Answer):
    """What each account gets from a batch of sales."""

    payouts: list[AccountPayout]
    platform: int
    sales: list[SalePayouts] | None = None
    """None where the request had `"round": "total"`."""
    equilibrium_id: str | None = None
    """The equilibrium whose mechanism was used, if the request named one."""
