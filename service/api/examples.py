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
PAYOUTS = {
    "A data set made from two others": {
        "mechanism": {"type": "tbds", "alpha": 0.4, "fee": 0.05},
        "holdings": [
            {"id": "text", "account": "acme"},
            {"id": "photos", "account": "lens"},
            {
                "id": "corpus",
                "account": "bolt",
                "sources": [{"id": "text", "weight": 3}, {"id": "photos"}],
            },
        ],
        "sales": [{"id": "s1", "holding": "corpus", "amount": 10000}],
    }
}
ALIAS = {"Use the id from a solve": {"equilibrium_id": "eq_" + "0" * 32}}
