"""The requests that the OpenAPI document offers to try. Each kind of job declares its own."""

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
