"""Write offers.csv: a made-up log of offers on a made-up data marketplace. None of it is real.

    python examples/generate_offers.py > examples/offers.csv

A data set's maker offers it to one buyer, who accepts if it is worth the price. Most who buy go on
to offer it to somebody else. Sellers ask about what suits them best, give or take a third.
"""

import math
import random
import sys
from datetime import datetime, timedelta
from statistics import NormalDist

OPENING = datetime(2023, 1, 9)
TYPICAL_WORTH = 400
CHANCE_OF_A_BUYER = 0.85


def generate(datasets: int = 1200, seed: int = 1) -> str:
    # Of the module's methods, only random() is promised to repeat in every version of Python.
    uniform = random.Random(seed).random
    offers = []
    for number in range(1, datasets + 1):
        offered_at = OPENING + timedelta(days=540 * uniform())
        # The logarithm of the most that the holder would pay, over the typical worth.
        worth = NormalDist(0, 0.7).inv_cdf(uniform())
        while True:
            ask = NormalDist(0.8 * worth - 0.25, 0.3).inv_cdf(uniform())
            worth = NormalDist(0.8 * worth + 0.05, 0.45).inv_cdf(uniform())
            price = TYPICAL_WORTH * math.exp(ask)
            answer = "yes" if worth >= ask else "no"
            offers.append(
                f"{offered_at:%Y-%m-%d %H:%M},ds-{number:04},{price:.2f},{answer},generated\n"
            )
            if worth < ask or uniform() > CHANCE_OF_A_BUYER:
                break
            offered_at += timedelta(days=1 + 40 * uniform())
    return "offered_at,dataset_id,price_usd,accepted,source\n" + "".join(sorted(offers))


if __name__ == "__main__":
    sys.stdout.buffer.write(generate().encode())
