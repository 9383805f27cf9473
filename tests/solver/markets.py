"""Open chains whose thresholds under `raw` are known."""

import numpy as np

from solver import OpenChain


def priced_at(levels, transition, buyers, **options):
    """The chain in which every player after the maker has `levels` as its thresholds."""
    at_or_above = transition[:, ::-1].cumsum(axis=1)[:, ::-1]
    support = levels - buyers * (levels * at_or_above).max(axis=1)
    start = np.full(levels.size, 1 / levels.size)
    return OpenChain.of(
        support, transition, start=start, buyers=[1, buyers], price_levels=levels, **options
    )


def wide_market(buyers=0.7, persistence=0.95, sd=0.5, **options):
    """50 price levels from 5 to 2,000, each 13% above the last."""
    logs = np.linspace(-3, 3, 50)
    weights = np.exp(-0.5 * ((logs - persistence * logs[:, None]) / sd) ** 2)
    transition = weights / weights.sum(axis=1, keepdims=True)
    return priced_at(100 * np.exp(logs), transition, buyers, **options)


def tight_market(levels, buyers):
    """Every sale is between 95 and 105, whatever the one before it."""
    return priced_at(np.linspace(95, 105, levels), np.full((levels, levels), 1 / levels), buyers)
