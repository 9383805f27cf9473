"""Hold a calibration against the simulated market from which its file came."""

from dataclasses import replace

import numpy as np

from solver import Average, Tbds, quote, solve
from tests.simulator.logs import DAYS_OF_LAUNCHES, simulate
from tests.simulator.truth import judge_asks, true_gain


def gain_errors(calibration, market):
    """The gains of `tbds` 0.5 and of `average`, each over the true gain, less 1."""
    rules = {"tbds:0.5": Tbds(alpha=0.5, fee=market.fee), "average": Average(fee=market.fee)}
    current = solve(calibration.game, calibration.mechanism, threads=1).metrics.social_welfare
    errors = []
    for name, rule in rules.items():
        gain = solve(calibration.game, rule, threads=1).metrics.social_welfare / current - 1
        errors.append(gain / true_gain(market, name) - 1)
    return np.array(errors)


def judge_quotes(calibration, market):
    """Quote new holders by what they paid, on the last day of launches.

    Returns the means of the claimed chance of a sale and of what `judge_asks` gives.
    """
    fresh = simulate(replace(market, yearly_growth=0), items=600, seed=999)
    holders = fresh.where(fresh.players > 0)
    growth = np.exp(market.yearly_growth * DAYS_OF_LAUNCHES / 365)
    equilibrium = solve(calibration.game, calibration.mechanism, threads=1)
    offers = [quote(equilibrium, 1, paid=paid).offers[0] for paid in growth * holders.paid]
    asks = np.array([offer.price for offer in offers]) / growth
    chances, incomes = judge_asks(market, holders.seller_types, asks)
    return np.mean([offer.sale_probability for offer in offers]), chances.mean(), incomes.mean()
