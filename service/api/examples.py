"""The requests that the OpenAPI document offers to try."""

_TEXT_TO_APPLICATION = {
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
_CONTINUOUS = {
    "type": "continuous",
    "trades": 3,
    "low": 1,
    "high": 10000,
    "kernel": {"type": "lognormal", "intercept": 0.5, "slope": 0.95, "sd": 0.6},
    "start": 20,
}
_TREE = {
    "type": "random_walk",
    "parents": [0, 0, 1, 1],
    "buyers": [1, 2, 3, 1],
    "support": [100, 200, 400, 800, 1600],
    "steps": {"-1": 0.2, "0": 0.3, "1": 0.35, "2": 0.15},
    "start": 200,
}
_PAPER = {"type": "paper", "number": 1, "trades": 5}

SOLVE = {
    "A chain of three trades, in dollars": {
        "model": _TEXT_TO_APPLICATION,
        "mechanism": {"type": "tbds", "alpha": 0.4},
    },
    "A tree, with a platform fee": {
        "model": _TREE,
        "mechanism": {"type": "royalty", "rate": 0.1, "fee": 0.05},
    },
    "Continuous valuations": {"model": _CONTINUOUS, "mechanism": {"type": "average"}},
    "The paper's Model 1": {"model": _PAPER, "mechanism": {"type": "average"}},
}
COMPARE = {
    "Three rules against no sharing": {
        "model": _TEXT_TO_APPLICATION,
        "mechanisms": [
            {"type": "raw"},
            {"type": "royalty", "rate": 0.1},
            {"type": "tbds", "alpha": 0.4},
            {"type": "average"},
        ],
    }
}
OPTIMIZE = {
    "The best rule that leaves a seller 30%": {
        "model": _TEXT_TO_APPLICATION,
        "min_seller_share": 0.3,
        "max_evaluations": 20000,
    },
    "The paper's search": {"model": _PAPER, "method": "paper", "tie_break": "lowest"},
}
FIT = "item,price,date\n" + "".join(
    f"dataset-{item},{100 * (1 + item % 4) + 60 * sale * (item % 3)},2026-0{sale + 1}-15\n"
    for item in range(20)
    for sale in range(3)
)
QUOTES = {
    "Two players": {
        "items": [
            {"player": 0, "valuation": 100, "decimals": 2},
            {"player": 1, "valuation": 400, "offered_price": 1200, "decimals": 2},
        ]
    }
}
SETTLEMENT = {"$1,500.00 in cents": {"trade": 3, "amount": 150000}}
ALIAS = {"Use the id from a solve": {"equilibrium_id": "eq_" + "0" * 32}}
