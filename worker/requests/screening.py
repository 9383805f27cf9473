"""Sizes read straight off a request's JSON, before validation builds anything from it."""

from typing import Any

from worker.requests.costs import check_limit
from worker.requests.documents import read_json
from worker.settings import Limits

_LENGTHS = (
    (("mechanisms",), "max_batch", "The number of mechanisms"),
    (("model", "support"), "max_support", "The size of the support"),
    (("model", "parents"), "max_trades", "The number of trades"),
    (("model", "buyers"), "max_trades", "The number of entries in 'buyers'"),
    (("model", "price_levels"), "max_support", "The number of price levels"),
    (("model", "price_index"), "max_support", "The number of dates in the price index"),
    (("model", "transitions"), "max_trades", "The number of transitions"),
    (("model", "kernels"), "max_trades", "The number of kernels"),
)


def read_request(body: bytes, limits: Limits) -> Any:
    document = read_json(body, limits)
    for path, limit, what in _LENGTHS:
        check_length(document, path, limits, limit, what)
    return document


def check_length(
    document: Any, path: tuple[str, ...], limits: Limits, limit: str, what: str
) -> None:
    check_limit(_length(document, *path), limits, limit, what, path)


def implied_entries(document: Any) -> int:
    """The transition entries that a random walk stands for. They can far outweigh its JSON."""
    return _length(document, "model", "support") * _length(document, "model", "steps")


def _length(value: Any, *path: str) -> int:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return len(value) if isinstance(value, list | dict) else 0
