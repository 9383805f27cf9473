"""Paying out a ledger's sales and refunds to accounts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, Literal, TypeAlias, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from solver.errors import InputError, expect
from solver.market.mechanisms import Matrix, Mechanism
from solver.payouts.ledger import Holding, Sale
from solver.payouts.limits import STEPS_TO_KEEP, Budget, PayoutLimits, WorkLimitError, words
from solver.payouts.lineage import Lineage, index_by_id, members
from solver.payouts.rounding import apportion
from solver.payouts.shares import FEWER_SALES, ExpectedShares, Shares
from solver.spec import excerpt

Rounding: TypeAlias = Literal["sale", "total"]
Entry = TypeVar("Entry", bound=BaseModel)

_STEPS_PER_ROW = 8
# Field names and punctuation, around one account's name and amount.
_BYTES_PER_ROW = 24
# A fair sample of the sold holdings: at least so many, which took at least this part of the limit.
_SAMPLE_SIZE = 50
_SAMPLE_WORK = 0.1
# How far past the limit the sample must point.
_CLEARLY_OVER = 1.5
_ROUND_ONCE = "Send fewer sales at once, or set 'round' to total."


@dataclass(frozen=True)
class SaleSplit:
    """One sale's payouts. A refund's are what it takes back, as negative amounts."""

    id: str
    payouts: dict[str, int]
    """By account, in order of name: the seller's and every one upstream, even if it gets 0."""
    platform: int


@dataclass(frozen=True)
class Statement:
    """Whole amounts that sum to the sales less the refunds."""

    payouts: dict[str, int]
    """By account, in order of name."""
    platform: int
    sales: list[SaleSplit] | None
    """In the order given. None where only the total was rounded."""


def pay_out(
    mechanism: Mechanism,
    holdings: Iterable[Holding | Mapping[str, Any]],
    sales: Iterable[Sale | Mapping[str, Any]],
    *,
    round: Rounding = "sale",  # noqa: A002 (the name that the request has)
    limits: PayoutLimits | None = None,
) -> Statement:
    """Share sales and refunds among the accounts upstream of each, in whole units.

    An account's exact share of a sale is what the mechanism gives it on a line from the holding
    sold up to an original, averaged over such lines by the weights of the sources. `round="sale"`
    rounds each sale's shares, and `"total"` rounds only their sum.

    >>> from solver import Royalty
    >>> holdings = [
    ...     {"id": "text", "account": "acme"},
    ...     {"id": "copy", "account": "bolt", "sources": [{"id": "text"}]},
    ... ]
    >>> sales = [{"id": "s1", "holding": "copy", "amount": 10_000}]
    >>> pay_out(Royalty(rate=0.05), holdings, sales).payouts
    {'acme': 500, 'bolt': 9500}
    """
    expect(mechanism, Mechanism, "a mechanism, such as Tbds(alpha=0.4)")
    if round not in ("sale", "total"):
        raise InputError("Must be 'sale' or 'total'.", ("round",))
    _check_matrix(mechanism)
    limits = limits or PayoutLimits()
    lineage = Lineage(_read(Holding, holdings, "holdings", limits), limits)
    entries = _read(Sale, sales, "sales", limits)
    by_holding = _group_by_holding(entries, lineage)
    _check_lines(mechanism, lineage, by_holding, entries)
    if not entries:
        return Statement({}, 0, [] if round == "sale" else None)

    budget = Budget(limits.max_payout_work)
    expected = ExpectedShares(mechanism, lineage, by_holding, budget)
    if round == "total":
        return _round_total(expected, by_holding, budget)
    parts = _parts_of_each(expected, by_holding, budget, limits)
    splits = [_split(sale, parts[sale.holding]) for sale in entries]
    totals: Counter[str] = Counter()
    for split in splits:
        totals.update(split.payouts)
    return Statement(dict(sorted(totals.items())), sum(each.platform for each in splits), splits)


def _check_matrix(mechanism: Mechanism) -> None:
    """A matrix with a wrong row is refused, even on a day when no sale needs that row."""
    if isinstance(mechanism, Matrix):
        try:
            for holders in range(1, len(mechanism.shares) + 1):
                mechanism.check_line(holders)
        except InputError as error:
            raise error.within("mechanism") from None


def _read(
    schema: type[Entry], given: Iterable[object], name: str, limits: PayoutLimits
) -> list[Entry]:
    listed = list(given)
    limits.check(len(listed), f"max_{name}", f"The number of {name}", (name,))
    entries = []
    for index, entry in enumerate(listed):
        try:
            entries.append(entry if isinstance(entry, schema) else schema.model_validate(entry))
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault.get("ctx", {}).get("error")
            if not isinstance(cause, InputError):
                cause = InputError(f"{fault['msg']}.")
            raise cause.within(name, index, *fault["loc"]) from None
    return entries


def _group_by_holding(sales: Sequence[Sale], lineage: Lineage) -> dict[int, list[Sale]]:
    index_by_id(sales, "sales")
    groups = defaultdict(list)
    for index, sale in enumerate(sales):
        groups[lineage.find(sale.holding, ("sales", index, "holding"))].append(sale)
    return dict(groups)


def _check_lines(
    mechanism: Mechanism, lineage: Lineage, by_holding: dict[int, list[Sale]], sales: list[Sale]
) -> None:
    """Refuse a sale that has a line which the mechanism cannot share among."""
    checked = 0
    for place, (sale, *_) in by_holding.items():
        for depth in reversed(members(lineage.depths[place] & ~checked)):
            try:
                mechanism.check_line(depth + 1)
            except InputError as error:
                raise InputError(
                    f"{excerpt(sale.holding)} ends a line of {depth + 1} holdings, which is too "
                    f"deep for this {mechanism.type!r} mechanism. {error.detail}",
                    ("sales", sales.index(sale), "holding"),
                ) from None
        checked |= lineage.depths[place]


def _round_total(
    expected: ExpectedShares, by_holding: dict[int, list[Sale]], budget: Budget
) -> Statement:
    amounts = {
        place: sum(after - before for before, after in map(Sale.balances, sales))
        for place, sales in by_holding.items()
    }
    shares = expected.of(amounts)
    budget.spend(len(shares.accounts) * _STEPS_PER_ROW * words(shares.denominator), FEWER_SALES)
    payouts, platform = apportion(sum(amounts.values()), shares.numerators, shares.denominator)
    return Statement(dict(zip(shares.accounts, payouts, strict=True)), platform, None)


def _parts_of_each(
    expected: ExpectedShares,
    by_holding: dict[int, list[Sale]],
    budget: Budget,
    limits: PayoutLimits,
) -> dict[str, Shares]:
    """The shares of one unit of each sold holding, by its id. Also pays for rounding its sales.

    How many accounts lie upstream of each is unknown until it has been climbed. The holdings are
    taken in the order of a hash, so that the first are a fair sample, and a ledger far past the
    limit is refused without working up to it.
    """
    shuffled = sorted(
        by_holding, key=lambda place: blake2b(by_holding[place][0].holding.encode()).digest()
    )
    parts = {}
    statement_bytes = 0
    rounding_steps = 0.0
    start = budget.spent
    for done, place in enumerate(shuffled, start=1):
        sales = by_holding[place]
        shares = parts[sales[0].holding] = expected.of({place: 1})
        size = len(shares.accounts) * words(shares.denominator)
        budget.spend(STEPS_TO_KEEP * size, FEWER_SALES)
        statement_bytes += _estimate_bytes(shares.accounts, sales)
        if statement_bytes > limits.max_statement_bytes:
            raise WorkLimitError(
                f"The statement would be larger than the limit of {limits.max_statement_bytes:,} "
                f"bytes (max_statement_bytes). {_ROUND_ONCE}",
                ("sales",),
            )
        rounding_steps += size * sum(words(int(sale.amount)) for sale in sales) * _STEPS_PER_ROW
        spent = budget.spent - start
        is_fair = done >= _SAMPLE_SIZE and spent >= _SAMPLE_WORK * budget.limit
        if is_fair and spent * len(shuffled) / done > _CLEARLY_OVER * budget.limit:
            raise budget.exceeded(FEWER_SALES)
    budget.spend(rounding_steps, _ROUND_ONCE)
    return parts


def _estimate_bytes(accounts: list[str], sales: list[Sale]) -> int:
    """Enough for JSON, and for CSV, which repeats the sale's id in each row."""
    names = len(to_json(accounts))
    return sum(
        names + len(accounts) * (max(_BYTES_PER_ROW, len(sale.id.encode())) + len(str(sale.amount)))
        for sale in sales
    )


def _split(sale: Sale, parts: Shares) -> SaleSplit:
    """The change in the rounded split, so that a sale and its refunds cancel exactly."""

    def rounded(amount: int) -> tuple[list[int], int]:
        return apportion(amount, [amount * each for each in parts.numerators], parts.denominator)

    before, after = sale.balances()
    payouts, platform = rounded(after)
    if before:
        paid, paid_to_platform = rounded(before)
        payouts = [now - then for now, then in zip(payouts, paid, strict=True)]
        platform -= paid_to_platform
    return SaleSplit(sale.id, dict(zip(parts.accounts, payouts, strict=True)), platform)
