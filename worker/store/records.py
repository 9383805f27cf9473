"""An equilibrium as it is stored.

It is a Redis hash:

    format    1 or 2
    details   the JSON of `EquilibriumDetails`
    layout    the JSON {"states", "high", "chunks"}, and "observed" if the model has price levels
              or a price index
    0, 1, …   chunks of one array of little-endian float64, with 3n + 2 rows of `states`:
              the support, n + 1 rows of thresholds, n of prices, n of sale probabilities

Format 2 adds what a reader of format 1 would get wrong: fractional buyers, `fee_from`,
`generations`, and open chains, whose array ends with the prices and the sale probabilities of the
trade after the last one kept. A record that has none of these is written as format 1.

Chunks keep each Redis command short, however large the equilibrium is.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solver.exact.equilibrium import Equilibrium, NextTrade
from solver.market.mechanisms import Matrix, Mechanism
from solver.market.observed import ObservedPrices
from solver.market.tree import ResaleTree
from worker.results import EquilibriumDetails

FORMAT = 2
_FORMAT_1_MECHANISMS = {"raw", "average", "ave", "tbds", "royalty", "stacked", "matrix"}
_CHUNK_BYTES = 2 * 2**20
# Bytes of memory: a float with its place in a list, and the small objects around the arrays.
_PYTHON_FLOAT = 32
_PER_PLAYER = 800
_FIXED = 8192


@dataclass(frozen=True)
class EquilibriumRecord:
    details: EquilibriumDetails
    equilibrium: Equilibrium

    @classmethod
    def of(cls, equilibrium_id: str, equilibrium: Equilibrium, mechanism: Mechanism) -> Self:
        details = EquilibriumDetails(
            equilibrium_id=equilibrium_id,
            tie_break=equilibrium.tie_break,
            warnings=list(equilibrium.warnings),
            accuracy=equilibrium.accuracy,
            metrics=equilibrium.metrics,
            parents=list(equilibrium.tree.parents),
            buyers=list(equilibrium.tree.buyers),
            mechanism=mechanism,
            shares=mechanism.shares_for(equilibrium.tree).tolist(),
            fee=mechanism.fee,
        )
        return cls(details, equilibrium)

    @property
    def format(self) -> int:
        """The earliest format that can hold this, so that older processes read what they can."""
        mechanism = self.details.mechanism
        is_plain = (
            not self.equilibrium.is_open
            and all(isinstance(count, int) for count in self.details.buyers)
            and mechanism.type in _FORMAT_1_MECHANISMS
            and mechanism.fee_from == "all"
        )
        return 1 if is_plain else 2

    def fields(self) -> Iterator[tuple[str, bytes | memoryview]]:
        solved = self.equilibrium
        rows = (solved.support, solved.thresholds, solved.prices, solved.sale_probabilities)
        data = np.vstack((*rows, *(solved.next_trade or ())), dtype="<f8").data.cast("B")
        offsets = range(0, len(data), _CHUNK_BYTES)
        layout: dict[str, object] = {
            "states": solved.support.size,
            "high": solved.high,
            "chunks": len(offsets),
        }
        if solved.observed.size:
            layout["observed"] = vars(solved.observed)
        yield "format", b"%d" % self.format
        yield "details", self.details.model_dump_json().encode()
        yield "layout", json.dumps(layout).encode()
        for index, offset in enumerate(offsets):
            yield str(index), data[offset : offset + _CHUNK_BYTES]

    @staticmethod
    def count_chunks(layout: bytes) -> int:
        return int(json.loads(layout)["chunks"])

    @classmethod
    def from_fields(cls, details_json: bytes, layout_json: bytes, data: bytearray) -> Self:
        details = EquilibriumDetails.model_validate_json(details_json)
        layout = json.loads(layout_json)
        trades = len(details.parents)
        table = np.frombuffer(data, dtype="<f8").reshape(-1, layout["states"])
        ends = np.cumsum([1, trades + 1, trades, trades])
        support, thresholds, prices, chances, onward = np.split(table, ends)
        observed = {name: tuple(values) for name, values in layout.get("observed", {}).items()}
        equilibrium = Equilibrium(
            tree=ResaleTree.of(details.parents, details.buyers),
            support=support[0],
            thresholds=thresholds,
            prices=prices,
            sale_probabilities=chances,
            metrics=details.metrics,
            tie_break=details.tie_break,
            accuracy=details.accuracy,
            high=layout["high"],
            warnings=tuple(details.warnings),
            observed=ObservedPrices(**observed),
            next_trade=NextTrade(*onward) if details.accuracy.trades else None,
        )
        return cls(details, equilibrium)

    @cached_property
    def memory_bytes(self) -> int:
        """What this takes in a process, once quotes and settlements have built their indices."""
        solved = self.equilibrium
        players = solved.tree.trades + 1
        rows = 3 * players - 1 + 2 * solved.is_open
        # The buffer that chunks are appended to grows by an eighth at a time.
        strategies = 9 * rows * solved.support.size
        # The sorted support, and an order of the states for each player and for the price levels.
        indices = (16 + 4 * players + 12) * solved.support.size
        floats = players * (players - 1) + solved.observed.size
        if isinstance(self.details.mechanism, Matrix):
            floats += sum(map(len, self.details.mechanism.shares))
            indices += 8 * sum(solved.tree.depths)  # Its check lists every player's ancestors.
        return strategies + indices + _PYTHON_FLOAT * floats + _PER_PLAYER * players + _FIXED
