"""Random ledgers, and their exact shares by listing every line. No code is shared with `solver`."""

from collections import defaultdict
from fractions import Fraction

from solver.market.mechanisms import MECHANISMS

PLATFORM = None
RULES = [
    {"type": "raw"},
    {"type": "average"},
    {"type": "tbds", "alpha": 0.37},
    {"type": "tbds", "alpha": 1},
    {"type": "royalty", "rate": 0.93},
    {"type": "stacked", "rate": 0.14},
    {"type": "generations", "rates": [0.5, 0.25, 0.125], "creator": 0.07},
    {"type": "matrix", "shares": [[j / 40 for j in range(n, 0, -1)] for n in range(1, 9)]},
]
FEES = [{}, {"fee": 0.05}, {"fee": 0.025, "fee_from": "seller"}, {"fee": 0.4, "fee_from": "seller"}]


def build(rule):
    by_type = {each.model_fields["type"].default: each for each in MECHANISMS}
    return by_type[rule["type"]](**rule)


def holding(name, account, *sources):
    sources = [{"id": each} if isinstance(each, str) else each for each in sources]
    return {"id": name, "account": account, "sources": sources}


def chain(length):
    """Holding i is `h{i}`, and its accounts are named in order."""
    return [holding(f"h{i}", f"a{i:05}", *[f"h{i - 1}"][:i]) for i in range(length)]


def layers(count, width=2, weight=lambda: 1):
    """Each holding `h{layer}.{i}` is made from all of the layer before."""
    return [
        holding(
            f"h{layer}.{i}",
            f"a{layer}.{i}",
            *({"id": f"h{layer - 1}.{j}", "weight": weight()} for j in range(width) if layer),
        )
        for layer in range(count)
        for i in range(width)
    ]


def random_holdings(rng, count=8):
    """Few accounts, so that one often stands at several places in a line."""
    holdings = []
    for index in range(count):
        sources = rng.sample(range(index), min(index, rng.choice([0, 1, 1, 2, 2, 3])))
        weighted = ({"id": f"h{i}", "weight": rng.choice([1, 1, 3, 0.1, 7.25])} for i in sources)
        holdings.append(holding(f"h{index}", rng.choice(["Zed", "a", "b", "é", "~"]), *weighted))
    return holdings


def random_sales(rng, holdings, count=5):
    return [
        {
            "id": f"s{index}",
            "holding": rng.choice(holdings)["id"],
            "amount": rng.getrandbits(rng.choice([1, 3, 7, 14, 90])),
        }
        for index in range(count)
    ]


def typed(number):
    return Fraction(str(number))


def _before_fee(rule, length):
    """The parts on one line, seller first."""
    above = length - 1
    parts = [Fraction(0)] * length
    match rule["type"]:
        case "matrix":
            return [typed(share) for share in reversed(rule["shares"][above])]
        case "average":
            parts = [Fraction(1, length)] * length
        case "tbds":
            alpha = typed(rule["alpha"])
            parts = [alpha**step * (1 - alpha) for step in range(above)] + [alpha**above]
        case "royalty":
            parts[-1] = typed(rule["rate"])
        case "stacked":
            parts = [typed(rule["rate"])] * length
        case "generations":
            parts = [0, *map(typed, rule["rates"]), *parts][:length]
            parts[-1] += typed(rule["creator"])
    return [1 - sum(parts[1:]), *parts[1:]]


def _after_fee(rule, length):
    seller, *others = _before_fee(rule, length)
    fee = typed(rule.get("fee", 0))
    if rule.get("fee_from") != "seller":
        return [part * (1 - fee) for part in (seller, *others)]
    excess = min(max(fee - seller, 0), sum(others))
    return [max(seller - fee, 0), *(part and part - excess * part / sum(others) for part in others)]


def _lines(by_id, name):
    """Each line's accounts from the seller upward, and its chance."""
    account = by_id[name]["account"]
    weights = {each["id"]: typed(each.get("weight", 1)) for each in by_id[name]["sources"]}
    if not weights:
        yield [account], Fraction(1)
    for source, weight in weights.items():
        for line, chance in _lines(by_id, source):
            yield [account, *line], chance * weight / sum(weights.values())


def exact_shares(rule, holdings, amounts):
    """By account and for `PLATFORM`, the sum over pairs of a holding's id and an amount."""
    by_id = {each["id"]: each for each in holdings}
    shares = defaultdict(Fraction)
    for name, amount in amounts:
        for line, chance in _lines(by_id, name):
            parts = _after_fee(rule, len(line))
            for payee, part in zip([*line, PLATFORM], [*parts, 1 - sum(parts)], strict=True):
                shares[payee] += amount * chance * part
    return dict(shares)


def largest_remainders(shares):
    """Hands out one unit at a time, to whoever is furthest short."""
    payees = [*sorted(name for name in shares if name is not PLATFORM), PLATFORM]
    paid = {name: shares[name] // 1 for name in payees}
    while sum(paid.values()) < sum(shares.values()):
        paid[max(payees, key=lambda name: shares[name] - paid[name])] += 1
    return paid


def paid(split):
    return {**split.payouts, PLATFORM: split.platform}
