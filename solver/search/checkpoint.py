"""A search's progress, and the JSON that it is saved as.

Format 1 is an object with `format`, `search` (a digest of the request), `seconds` and the fields
of `SearchRecord`. An array is its shape and its little-endian doubles in base64. Only `memory`
belongs to a method: with the rest alone, a search still keeps its best and its count.
"""

import base64
import hashlib
import json
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from solver.arrays import Floats
from solver.errors import InputError
from solver.market.tree import ResaleTree
from solver.search.options import DEFAULT_GENERATIONS, SearchOptions
from solver.search.result import HistoryPoint

FORMAT = 1
OTHER_SEARCH = "This checkpoint is from a search with another game or other options."


@dataclass(frozen=True)
class SearchRecord:
    evaluations: int = 0
    history: tuple[HistoryPoint, ...] = ()
    """Its last value is that of `best`."""
    best: Floats = field(default_factory=lambda: np.empty(0))
    game_signature: tuple[float, ...] = ()
    """The game's welfare under `raw`, under `average` and at its first best. Stored as
    `landmarks`."""
    memory: Mapping[str, Floats] = field(default_factory=dict)
    """The method's own state."""


def search_digest(tree: ResaleTree, options: SearchOptions) -> str:
    # Fields are named one by one, so that a new option leaves old digests as they are.
    goal = [options.objective, options.family, options.method, options.tie_break, options.seed]
    limits = [float(options.fee), float(options.min_seller_share), options.protect_players]
    request: list[object] = [tree.parents, tree.buyers, goal, limits]
    if (options.fee_from, options.generations) != ("all", DEFAULT_GENERATIONS):
        request.append([options.fee_from, options.generations])
    return hashlib.sha256(json.dumps(request).encode()).hexdigest()


def write_checkpoint(digest: str, record: SearchRecord, seconds: float) -> bytes:
    content = {
        "format": FORMAT,
        "search": digest,
        "seconds": seconds,
        "evaluations": record.evaluations,
        "history": [astuple(point) for point in record.history],
        "best": _pack(record.best),
        "landmarks": record.game_signature,
        "memory": {name: _pack(array) for name, array in record.memory.items()},
    }
    return json.dumps(content, separators=(",", ":")).encode()


def read_checkpoint(digest: str, checkpoint: bytes) -> tuple[SearchRecord, float]:
    """The record, and the seconds already spent."""
    try:
        content = json.loads(checkpoint)
        if content["format"] != FORMAT:
            detail = f"This release reads only checkpoints of format {FORMAT}."
            raise InputError(detail, ("resume",))
        if content["search"] != digest:
            raise InputError(OTHER_SEARCH, ("resume",))
        record = SearchRecord(
            int(content["evaluations"]),
            tuple(HistoryPoint(int(count), float(value)) for count, value in content["history"]),
            _unpack(content["best"]),
            tuple(map(float, content["landmarks"])),
            {name: _unpack(array) for name, array in content["memory"].items()},
        )
        return record, float(content["seconds"])
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError("This is not a whole checkpoint of a search.", ("resume",)) from None


def _pack(array: Floats) -> dict[str, Any]:
    return {"shape": array.shape, "data": base64.b64encode(array.astype("<f8").tobytes()).decode()}


def _unpack(packed: Mapping[str, Any]) -> Floats:
    doubles = np.frombuffer(base64.b64decode(packed["data"]), dtype="<f8")
    return doubles.astype(np.float64).reshape(packed["shape"])
