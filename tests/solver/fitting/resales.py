"""Files of sales from simple made-up markets, in which each price follows the one before."""

from datetime import datetime, timedelta

import numpy as np

OPENING = datetime(2022, 1, 1)
DAYS = 700


def narrow(random, paid=None):
    return random.uniform(95, 105)


def lognormal(random):
    return 100 * np.exp(random.normal(0, 0.8))


def walk(spread, persistence=0.8):
    return lambda random, paid: 100 * (paid / 100) ** persistence * random.lognormal(0, spread)


def sales(first, following, *, items=500, resale=0.7, wait=30, growth=0.0, seed=0):
    """(item, price, day) for each sale. `growth` is the rise in log prices over all the days."""
    random = np.random.default_rng(seed)
    rows = []
    for item in range(items):
        day = random.uniform(0, DAYS)
        price = first(random)
        while day < DAYS:
            rows.append((item, price * np.exp(growth * day / DAYS), day))
            if random.random() > resale:
                break
            day += 0.1 + random.exponential(wait)
            price = following(random, price)
    return rows


def as_csv(rows):
    lines = (
        f"i{item},{price:.8g},{OPENING + timedelta(days=day):%Y-%m-%d %H:%M:%S}\n"
        for item, price, day in rows
    )
    return ("item,price,date\n" + "".join(lines)).encode()


def export(*market, **options):
    return as_csv(sales(*market, **options))
