"""Stored equilibria: their ids, their format, and their sizes."""

import gc
import tracemalloc

import numpy as np
import pytest

from solver import quote
from tests.harness.requests import example
from tests.worker.test_cases import solved
from worker.requests.costs import stored_bytes
from worker.store.records import EquilibriumRecord

CHAIN = {
    "type": "random_walk",
    "trades": 3,
    "support": [1, 2, 4],
    "steps": {"-1": 0.5, "1": 0.5},
    "start": 2,
}
OPEN = {"trades": "open", "buyers": [1, 0.7]}
OBSERVED = {"price_levels": [3, 5, 9], "price_index": [{"date": "2024-03-01", "level": 0.5}]}
AVERAGE = {"type": "average"}


def record_of(model, mechanism=AVERAGE, **options):
    return solved({"model": CHAIN | model, "mechanism": mechanism, **options})


def reopened(fields):
    data = bytearray()
    for index in range(EquilibriumRecord.count_chunks(fields["layout"])):
        data += fields[str(index)]
    return EquilibriumRecord.from_fields(fields["details"], fields["layout"], data)


@pytest.mark.parametrize(
    ("name", "equilibrium_id"),
    [
        ("solve", "eq_fd671522d7bdb5dfd5b9a0c52d8262fa"),
        ("solve-tree", "eq_65b9975f320e4ed114e5f5cdefab1b28"),
        ("solve-continuous", "eq_d801d7fb1001a9c0f64326e3ba533cd9"),
    ],
)
def test_a_request_that_uses_nothing_new_has_the_id_of_the_first_release(name, equilibrium_id):
    request = example(name)
    assert solved(request).details.equilibrium_id == equilibrium_id
    request["mechanism"]["fee_from"] = "all"
    request["model"]["price_index"] = None
    assert solved(request).details.equilibrium_id == equilibrium_id


def test_whatever_can_change_an_answer_changes_the_id():
    records = [
        record_of({}),
        record_of({"buyers": 0.7}),
        record_of({"price_levels": OBSERVED["price_levels"]}),
        record_of({"price_index": OBSERVED["price_index"]}),
        record_of({}, AVERAGE | {"fee": 0.1}),
        record_of({}, AVERAGE | {"fee": 0.1, "fee_from": "seller"}),
        record_of({}, {"type": "matrix", "shares": [[1], [0.5, 0.5], []], "fee": 0.1}),
        record_of(
            {},
            {"type": "matrix", "shares": [[1], [0.5, 0.5], []], "fee": 0.1, "fee_from": "seller"},
        ),
        record_of(OPEN),
        record_of(OPEN, epsilon=0.01),
    ]
    ids = [record.details.equilibrium_id for record in records]
    assert len(set(ids)) == len(ids)
    respelled = record_of({"trades": "Open", "buyers": [1.0, 0.7, 0.7]}, epsilon=1e-4)
    assert respelled.details.equilibrium_id == ids[-2]


@pytest.mark.parametrize(
    ("model", "mechanism", "version"),
    [
        ({"buyers": 2.0}, AVERAGE, b"1"),
        (OBSERVED, AVERAGE, b"1"),
        ({"buyers": 0.5}, AVERAGE, b"2"),
        (OPEN | OBSERVED, AVERAGE, b"2"),
        ({}, AVERAGE | {"fee_from": "seller"}, b"2"),
        ({}, {"type": "generations", "rates": [0.1]}, b"2"),
    ],
)
def test_a_record_opens_whole_in_the_earliest_format_that_holds_it(model, mechanism, version):
    record = record_of(model, mechanism)
    fields = dict(record.fields())
    again = reopened(fields)
    assert fields["format"] == version
    assert again.details.model_dump_json() == record.details.model_dump_json()
    for player in range(record.equilibrium.tree.trades + 1):
        before, after = (
            quote(each.equilibrium, player, paid=2.6, paid_on="2020-01-01")
            for each in (record, again)
        )
        assert before == after


def full_matrix(trades):
    rng = np.random.default_rng(0)
    shares = [rng.dirichlet(np.ones(trade)).tolist() for trade in range(1, trades + 1)]
    return {"type": "matrix", "shares": shares}


@pytest.mark.parametrize(
    ("model", "mechanism"),
    [
        ({"trades": 256}, {"type": "tbds", "alpha": 0.37}),
        ({"trades": 100}, full_matrix(100)),
        ({"trades": 10, "support": list(range(20_000))}, AVERAGE),
        ({"trades": "open", "buyers": 0.95} | OBSERVED, AVERAGE),
    ],
    ids=["long", "matrix", "wide", "open"],
)
def test_the_estimated_sizes_are_true_and_never_too_small(model, mechanism):
    record = record_of(model, mechanism)
    fields = dict(record.fields())
    tree, states = record.equilibrium.tree, record.equilibrium.support.size
    estimate = stored_bytes(tree, states, record.details.mechanism)
    assert 0.7 * estimate <= sum(map(len, fields.values())) <= estimate

    reopened(fields)  # The first builds Pydantic's validators.
    tracemalloc.start()
    try:
        cached = reopened(fields)
        for player in range(tree.trades + 1):
            quote(cached.equilibrium, player, 2)
            quote(cached.equilibrium, player, paid=2, paid_under="this")
        cached.details.mechanism.exact_parts(cached.equilibrium.tree, 1)
        gc.collect()
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 0.7 * cached.memory_bytes <= held <= cached.memory_bytes
