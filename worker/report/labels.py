"""What the report calls things, for a reader who knows no economics."""

#: For each change of a candidate or a curve's point.
MEASURES = {
    "surplus_change": "Value created",
    "volume_change": "Number of sales",
    "revenue_change": "Platform revenue",
}

#: What a column was taken for. The workbench's form has the same labels.
ROLES = {
    "item": "What was sold",
    "value": "Price",
    "order": "Date",
    "seller": "Seller",
    "buyer": "Buyer",
    "currency": "Currency",
    "status": "Status",
    "transaction": "Order or transaction",
    "accepted": "Offer accepted",
    "quantity": "Quantity",
}

#: Why a row was skipped.
REASONS = {
    "duplicate": "The same sale twice",
    "empty": "No item, price or date",
    "zero_price": "A price of zero, as for a gift",
    "negative_price": "A negative price that reverses no sale",
    "repeated_header": "The header again",
    "other_currency": "Another currency than the commonest",
    "not_a_sale": "No sale: a bid, a listing, a transfer or the like",
    "refunded": "A refund, or the sale that it reverses",
    "bundle": "Part of a bundle, priced as the whole",
    "unpaired": "The seller's own purchase is not among the sales",
    "wash": "A wash trade: sold to oneself, or back within 30 days",
    "token_price": "A token price, under a thousandth of the usual",
    "filtered": "Left out by a filter",
}

_ORDINALS = ("First", "Second", "Third", "Fourth", "Fifth", "Sixth", "Seventh", "Eighth", "Ninth")


def player_name(player: int) -> str:
    if player == 0:
        return "Maker"
    return f"{_ORDINALS[player - 1]} buyer" if player <= len(_ORDINALS) else f"Buyer {player}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
