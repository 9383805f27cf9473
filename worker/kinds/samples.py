"""Small models and a small file of sales, for the examples of each kind of job."""

CHAIN = {
    "type": "discrete",
    "trades": 3,
    "support": [100, 400, 1500, 6000],
    "transition": [
        [0.5, 0.2, 0.2, 0.1],
        [0.1, 0.3, 0.5, 0.1],
        [0.1, 0.2, 0.5, 0.2],
        [0.1, 0.1, 0.3, 0.5],
    ],
    "start": 100,
}
CONTINUOUS = {
    "type": "continuous",
    "trades": 3,
    "low": 1,
    "high": 10000,
    "kernel": {"type": "lognormal", "intercept": 0.5, "slope": 0.95, "sd": 0.6},
    "start": 20,
}
TREE = {
    "type": "random_walk",
    "parents": [0, 0, 1, 1],
    "buyers": [1, 2, 3, 1],
    "support": [100, 200, 400, 800, 1600],
    "steps": {"-1": 0.2, "0": 0.3, "1": 0.35, "2": 0.15},
    "start": 200,
}
PAPER = {"type": "paper", "number": 1, "trades": 5}
SALES = "item,price,date\n" + "".join(
    f"dataset-{item},{100 * (1 + item % 4) + 60 * sale * (item % 3)},2026-0{sale + 1}-15\n"
    for item in range(20)
    for sale in range(3)
)
