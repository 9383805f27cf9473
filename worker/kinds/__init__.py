"""The table of the kinds of job, from which routes, commands and the OpenAPI document follow.

A new kind is a line here, and a module of the same name that defines a subclass of `Work`.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from worker.kinds.base import Work

SUMMARIES = {
    "advise": "Say from a file of sales whether to share resale income, and by which rule.",
    "calibrate": "Estimate a market from a file of sales or offers.",
    "solve": "Find the equilibrium of a model under a mechanism.",
    "compare": "Solve one model under several mechanisms, and set each against the first.",
    "optimize": "Search for the best mechanism.",
    "fit": "Estimate a model from a file of valuations.",
}


@cache
def _load(kind: str) -> "type[Work]":
    module = import_module(f"{__name__}.{kind}")
    classes = (each for each in vars(module).values() if isinstance(each, type))
    [work] = (each for each in classes if vars(each).get("kind") == kind)
    return work


class _Kinds(Mapping[str, "type[Work]"]):
    """Each kind's class, imported on first use so that listing the commands loads no solver."""

    def __getitem__(self, kind: str) -> "type[Work]":
        if kind not in SUMMARIES:
            raise KeyError(kind)
        return _load(kind)

    def __contains__(self, kind: object) -> bool:
        return kind in SUMMARIES

    def __iter__(self) -> Iterator[str]:
        return iter(SUMMARIES)

    def __len__(self) -> int:
        return len(SUMMARIES)


KINDS = _Kinds()
