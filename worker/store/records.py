"""An equilibrium as it is stored.

Format 1 is a Redis hash:

    format    1
    details   the JSON of `EquilibriumDetails`
    layout    the JSON {"states", "high", "chunks"}
    0, 1, …   chunks of one array of little-endian float64, with 3n + 2 rows of `states`:
              the support, n + 1 rows of thresholds, n of prices, n of sale probabilities

Chunks keep each Redis command short, however large the equilibrium is.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Mechanism
from solver.market.tree import ResaleTree
from worker.errors import UnknownFormatError
from worker.requests.costs import stored_bytes_per_state
from worker.results import EquilibriumDetails

FORMAT = 1
_CHUNK_BYTES = 2 * 2**20


def check_format(stored: bytes | int, what: str) -> None:
    if int(stored) > FORMAT:
        raise UnknownFormatError(
            f"This {what} is in format {int(stored)}, from a later release. Upgrade to read it."
        )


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

    def fields(self) -> Iterator[tuple[str, bytes | memoryview]]:
        solved = self.equilibrium
        rows = (solved.support, solved.thresholds, solved.prices, solved.sale_probabilities)
        data = np.vstack(rows, dtype="<f8").data.cast("B")
        offsets = range(0, len(data), _CHUNK_BYTES)
        layout = {"states": solved.support.size, "high": solved.high, "chunks": len(offsets)}
        yield "format", b"%d" % FORMAT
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
        layout, trades = json.loads(layout_json), len(details.parents)
        table = np.frombuffer(data, dtype="<f8").reshape(3 * trades + 2, layout["states"])
        support, thresholds, prices, chances = np.split(table, [1, trades + 2, 2 * trades + 2])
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
        )
        return cls(details, equilibrium)

    @property
    def memory_bytes(self) -> int:
        tree, states = self.equilibrium.tree, self.equilibrium.support.size
        # Two more rows are the sorted support; a share is a Python float in a list.
        return states * (stored_bytes_per_state(tree) + 2 * 8) + 32 * tree.trades**2 + 4096
