"""Markets whose truth is known, for tests and benchmarks. Only `judging` imports `solver`.

>>> market = MARKETS["persistent"]
>>> round(true_gain(market, "tbds:0.5"), 1)
0.4
>>> log = simulate(market, items=100, seed=1)
>>> log.offers_csv().splitlines()[0], log.sales_csv().splitlines()[0]
(b'offered_on,dataset_id,price,accepted', b'sold_on,dataset_id,price')
"""

from tests.simulator.logs import Log, simulate
from tests.simulator.markets import LOGNORMAL, MARKETS, SimulatedMarket
from tests.simulator.truth import true_equilibrium, true_gain

__all__ = [
    "LOGNORMAL",
    "MARKETS",
    "Log",
    "SimulatedMarket",
    "simulate",
    "true_equilibrium",
    "true_gain",
]
