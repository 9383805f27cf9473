"""The dense kernel takes 8 × 8 entries and 4 streams at a time, so these shapes leave a rest."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from solver import Game, solve
from solver.market.transitions.rows import DenseTransition
from solver.market.transitions.sparse import SparseTransition


@pytest.mark.parametrize("tie_break", ["lowest", "highest"])
@pytest.mark.parametrize("size", [1, 2, 7, 8, 9, 16, 23, 1101])
def test_any_shape_agrees_with_the_sparse_kernel(size, tie_break):
    generator, trades = np.random.default_rng(size), 10
    weights = generator.random((size, size)) * (generator.random((size, size)) < 0.3) + np.eye(size)
    matrix = weights / weights.sum(axis=1, keepdims=True)
    shares = np.tril(generator.random((trades, trades + 1))) / trades
    # The last seller earns nothing, so all its prices tie.
    shares[-1, trades - 1] = 0
    support, start = generator.normal(size=size), generator.dirichlet(np.ones(size))
    game = Game.chain(support, matrix, trades=trades, start=start)
    dense, sparse = (
        solve(replace(game, transitions=(each,) * trades), shares, tie_break=tie_break, threads=2)
        for each in (DenseTransition(matrix), SparseTransition(csc_array(matrix)))
    )
    for field in ("thresholds", "prices", "sale_probabilities"):
        np.testing.assert_allclose(getattr(dense, field), getattr(sparse, field), atol=1e-12)
    for field, expected in vars(sparse.metrics).items():
        np.testing.assert_allclose(getattr(dense.metrics, field), expected, atol=1e-12)
    assert dense.warnings == sparse.warnings
