"""From a user's matrix to a checked transition.

The form is chosen from the content, not from how it was written, so that the same matrix always
gives the same numbers and the same fingerprint.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solver.arrays import Floats
from solver.errors import InputError, Location
from solver.market.probabilities import (
    check_probabilities,
    describe_sum,
    divisors,
    near_one,
    rescaling_warnings,
)
from solver.market.transitions.base import MatrixTransition
from solver.market.transitions.rows import DenseTransition, IndependentTransition
from solver.market.transitions.sparse import SparseTransition

MatrixLike: TypeAlias = "ArrayLike | sparse.sparray[Any, Any] | sparse.spmatrix[Any]"

_SPARSE_DENSITY = 0.125


def read_transition(
    matrix: MatrixLike, size: int, location: Location
) -> tuple[MatrixTransition, list[str]]:
    """A transition that owns its data, and a warning if rows had to be rescaled."""
    read = _read_sparse if sparse.issparse(matrix) else _read_dense
    try:
        transition, sums = read(matrix, size)
    except InputError as error:
        raise error.within(*location) from None
    return transition, rescaling_warnings("/".join(map(str, location)), sums)


def _read_dense(given: Any, size: int) -> tuple[MatrixTransition, Floats]:
    try:
        # A row of an np.matrix is a matrix again.
        _check_lengths(np.asarray(given) if isinstance(given, np.ndarray) else given, size)
        matrix = np.asarray(given, dtype=np.float64).reshape(size, size)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"Expected a {size} × {size} matrix of numbers.") from None
    check_probabilities(matrix, lambda index: divmod(index, size))
    sums = matrix.sum(axis=1)
    if not near_one(sums):
        row, detail = _describe_bad_row(sums, matrix.sum(axis=0))
        raise InputError(detail, (row,))
    if np.count_nonzero(matrix) <= _SPARSE_DENSITY * size**2:
        return _read_sparse(sparse.coo_array(matrix), size)
    # Adding 0 turns -0.0 into 0.0, which keeps fingerprints equal.
    scaled = np.divide(matrix, divisors(sums)[:, None], order="C")
    scaled += 0.0
    if all(np.array_equal(row, scaled[0]) for row in scaled[1:]):
        return IndependentTransition(scaled[0].copy()), sums
    return DenseTransition(scaled), sums


def _check_lengths(rows: Any, size: int) -> None:
    if len(rows) != size:
        raise InputError(f"Expected {size} rows, one for each support value; got {len(rows)}.")
    for index, row in enumerate(rows):
        if len(row) != size:
            detail = f"Expected {size} probabilities, one for each support value; got {len(row)}."
            raise InputError(detail, (index,))


def _read_sparse(given: Any, size: int) -> tuple[MatrixTransition, Floats]:
    if given.shape != (size, size):
        raise InputError(f"Expected a {size} × {size} matrix; got the shape {given.shape}.")
    cells = sparse.coo_array(given, dtype=np.float64)
    check_probabilities(cells.data, lambda index: (int(cells.row[index]), int(cells.col[index])))
    matrix = cells.tocsc(copy=True)
    matrix.eliminate_zeros()
    sums = np.asarray(matrix.sum(axis=1), dtype=np.float64)
    if not near_one(sums):
        raise InputError(_describe_bad_row(sums, np.asarray(matrix.sum(axis=0)))[1])
    if matrix.nnz > _SPARSE_DENSITY * size**2:
        return _read_dense(matrix.toarray(order="C"), size)
    matrix.data /= divisors(sums)[matrix.indices]
    return SparseTransition(matrix), sums


def _describe_bad_row(row_sums: Floats, column_sums: Floats) -> tuple[int, str]:
    row = next(row for row in range(row_sums.size) if not near_one(row_sums[row : row + 1]))
    detail = describe_sum(f"Row {row} sums", row_sums[row])
    if near_one(column_sums):
        detail += " The columns sum to 1, so it looks transposed: a row is the seller's valuation."
    return row, detail
