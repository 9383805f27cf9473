"""Write sales.csv: made-up sales on a made-up data marketplace. None of it is real.

    python examples/generate_sales.py > examples/sales.csv

Each data set is sold once by its maker, and may be refined and sold on several times. A resale
goes for a little more than the sale before it on average, but how much varies widely.
"""

import math
import random
import sys
from datetime import datetime, timedelta
from statistics import NormalDist

CATEGORIES = ["web text", "speech", "street images", "sensor logs", "receipts", "clinical notes"]
OPENING = datetime(2023, 1, 9)
TYPICAL_FIRST_PRICE = 400
CHANCE_OF_RESALE = 0.72


def generate(datasets: int = 900, seed: int = 1) -> str:
    # Of the module's methods, only random() is promised to repeat in every version of Python.
    uniform = random.Random(seed).random
    sales = []
    for number in range(1, datasets + 1):
        category = CATEGORIES[int(uniform() * len(CATEGORIES))]
        sold_at = OPENING + timedelta(days=540 * uniform())
        log_price = NormalDist(0, 0.9).inv_cdf(uniform())
        for _ in range(8):
            price = TYPICAL_FIRST_PRICE * math.exp(log_price)
            sale = f"{sold_at:%Y-%m-%d %H:%M},ds-{number:04},{category},{price:.2f}"
            sales.append(f"{sale},generated\n")
            if uniform() > CHANCE_OF_RESALE:
                break
            sold_at += timedelta(days=1 + 60 * uniform())
            log_price = NormalDist(0.15 + 0.8 * log_price, 0.55).inv_cdf(uniform())
    return "sold_at,dataset_id,category,price_usd,source\n" + "".join(sorted(sales))


if __name__ == "__main__":
    sys.stdout.buffer.write(generate().encode())
