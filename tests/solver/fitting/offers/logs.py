"""Logs of offers for the cases that the simulator's markets do not cover."""

import numpy as np

from solver.exports import ExportOptions, read_sales
from solver.fitting.history import History
from solver.fitting.offers.log import OfferLog
from solver.runner import Stage


def read_log(data):
    sales = read_sales(data, ExportOptions(), Stage())
    return OfferLog.of(History.of(sales), sales.accepted)


def make_log(items, ask, accepts, goes_on=0.85, retries=False):
    """`ask(random)` draws a price, and `accepts(random, price)` the answer to it."""
    random = np.random.default_rng(0)
    rows = ["item,date,price,accepted,seller,buyer"]
    for item in range(items):
        day = np.datetime64("2023-01-01") + random.integers(500)
        seller = f"maker {item}"
        while True:
            price = ask(random)
            accepted = bool(accepts(random, price))
            buyer = f"buyer {len(rows)}"
            rows.append(f"item {item},{day},{price:.2f},{accepted},{seller},{buyer}")
            day += random.integers(1, 20)
            if accepted:
                seller = buyer
            if not (accepted or retries) or random.random() > goes_on:
                break
    return "\n".join(rows).encode()


def around_100(random):
    return 100 * random.lognormal(0, 0.5)


def within_5_of_100(random):
    return random.uniform(95, 105)


def at_random(chance):
    return lambda random, _: random.random() < chance


def if_worth(typical):
    return lambda random, price: typical * random.lognormal(0, 0.6) >= price
