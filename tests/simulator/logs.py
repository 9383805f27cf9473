"""Play a simulated market, and write down its offers."""

from dataclasses import dataclass, fields

import numpy as np

from tests.simulator.truth import true_equilibrium

OPENING = np.datetime64("2022-01-01T00:00:00")
DAYS_OF_LAUNCHES = 730
"""Items come to the market evenly over this time."""


@dataclass(frozen=True, eq=False)
class Log:
    """One entry for each offer, in order of time."""

    days: np.ndarray
    items: np.ndarray
    sellers: np.ndarray
    buyers: np.ndarray
    prices: np.ndarray
    accepted: np.ndarray
    players: np.ndarray
    """The seller's place in its line, 0 for the maker. No file shows this, or what follows."""
    seller_types: np.ndarray
    """An index into the market's types."""
    paid: np.ndarray
    """What the seller paid. NaN for the maker."""

    def where(self, kept):
        return Log(*(getattr(self, field.name)[kept] for field in fields(self)))

    def until(self, day):
        """The log as it stood so many days after the opening."""
        return self.where(self.days <= day)

    def offers_csv(self, parties=False):
        answers = np.where(self.accepted, "yes", "no")
        return _as_csv(self._columns("offered_on", parties) | {"accepted": answers})

    def sales_csv(self, parties=False):
        """The accepted offers alone."""
        return _as_csv(self.where(self.accepted)._columns("sold_on", parties))

    def _columns(self, time_heading, parties):
        times = OPENING + (self.days * 86_400).astype("timedelta64[s]")
        columns = {
            time_heading: np.datetime_as_string(times),
            "dataset_id": [f"ds-{item:05}" for item in self.items.tolist()],
            "price": [f"{price:.6g}" for price in self.prices.tolist()],
        }
        if parties:
            columns["seller"] = [f"account-{each}" for each in self.sellers.tolist()]
            columns["buyer"] = [f"account-{each}" for each in self.buyers.tolist()]
        return columns


def _as_csv(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(row) + "\n" for row in rows).encode()


def simulate(market, items=6000, seed=0, wait=30.0):
    """Every offer of so many items, until all their lines have ended.

    Buyers keep to the equilibrium's thresholds, and sellers miss its asks. A buyer turns up an
    exponential time after the seller bought, `wait` days on average.
    """
    generator = np.random.default_rng(seed)
    equilibrium = true_equilibrium(market)
    cumulative = market.transition().cumsum(axis=1)
    last_type = len(cumulative) - 1
    # Players near the end of the solved chain would act as if resales were about to stop.
    last_player = len(equilibrium.asks) // 2

    holders = np.arange(items)
    held = np.arange(items)
    types = generator.choice(last_type + 1, items, p=market.start())
    since = generator.uniform(0, DAYS_OF_LAUNCHES, items)
    paid = np.full(items, np.nan)
    accounts = items
    rounds = []
    while holders.size:
        player = len(rounds)
        owner = np.repeat(np.arange(holders.size), _meetings(market, player, holders, generator))
        days = since[owner] + generator.exponential(wait, owner.size)
        misses = generator.normal(market.markup, market.miss, max(holders.size, owner.size))
        misses = misses[owner] if market.fixed_asks else misses[: owner.size]
        asks = equilibrium.asks[min(player, last_player), types[owner]] * np.exp(misses)
        draws = generator.random((owner.size, 1))
        met = np.minimum((draws > cumulative[types[owner]]).sum(axis=1), last_type)
        accepted = equilibrium.thresholds[min(player, last_player) + 1, met] >= asks
        if market.interested < 1:
            accepted &= generator.random(owner.size) < market.interested
        prices = asks * np.exp(market.yearly_growth * days / 365)
        buyers = accounts + np.arange(owner.size)
        accounts += owner.size
        public = (days, held[owner], holders[owner], buyers, prices, accepted)
        rounds.append((*public, np.full(owner.size, player), types[owner], paid[owner]))
        holders = buyers[accepted]
        held = held[owner][accepted]
        types = met[accepted]
        since = days[accepted]
        paid = prices[accepted]
    log = Log(*map(np.concatenate, zip(*rounds, strict=True)))
    return log.where(np.argsort(log.days))


def _meetings(market, player, holders, generator):
    """How many buyers each holder meets."""
    if player == 0:
        return np.full(holders.size, market.maker_buyers)
    if market.copies:
        return generator.poisson(market.buyers, holders.size)
    return generator.binomial(1, market.buyers, holders.size)
