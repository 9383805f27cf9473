"""Files of sales from markets whose truth is known."""

import numpy as np
import pytest

from solver import InputError
from solver.exports import read_sales
from solver.fitting import FitOptions
from solver.runner import Stage


def as_csv(histories):
    """One row a sale, from each item's prices in order."""
    rows = (
        f"item {item},{float(price)!r},{step}\n"
        for item, prices in enumerate(histories)
        for step, price in enumerate(prices)
    )
    return ("item,price,step\n" + "".join(rows)).encode()


def lognormal_histories(items, seed=0, slope=0.8, sd=0.5, sales=5):
    generator = np.random.default_rng(seed)
    logs = [generator.normal(0, 1, items)]
    for _ in range(sales - 1):
        logs.append(generator.normal(0.15 + slope * logs[-1], sd))
    return 400 * np.exp(np.transpose(logs))


def markov_histories(support, start, transition, items, seed=0, sales=5):
    generator = np.random.default_rng(seed)
    states = [generator.choice(len(support), items, p=start)]
    for _ in range(sales - 1):
        below = np.cumsum(transition, axis=1)[states[-1], :-1]
        states.append((generator.random((items, 1)) > below).sum(axis=1))
    return np.asarray(support)[np.transpose(states)]


def read(data, **options):
    """The sales in a file, which may be too few to fit."""
    data = data.encode() if isinstance(data, str) else data
    names = options.keys() & {"accepted", "sales_only", "max_bytes"}
    arguments = {name: options.pop(name) for name in names}
    return read_sales(data, FitOptions(**options), Stage(), **arguments)


def refusal(data, **options):
    with pytest.raises(InputError) as caught:
        read(data, **options)
    return caught.value
