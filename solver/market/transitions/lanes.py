"""Eight floats that compiled code works on as one value.

Numba turns a loop into SIMD only when its steps are independent, and a running sum's are not.
Eight running sums side by side are, and these few operations let a kernel say so. They emit
LLVM's portable vector instructions, which fit whatever registers the processor has.

Lanes have `+`, `*`, `>=` and `>`. They and the intrinsics work only in compiled code. Their
arrays hold floats in C order, and an index counts entries from the start and is not checked.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from solver.arrays import Floats

LANES = 8
#: It exists in compiled code only.
Lanes: TypeAlias = Any

_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)

# Takes an IR builder and the operands.
_Emit: TypeAlias = Callable[..., Any]


def padded(count: int) -> int:
    """The least multiple of `LANES` that holds `count` entries."""
    return -(-count // LANES) * LANES


def empty_lanes(count: int) -> Floats:
    """A `count` × `LANES` array in which each row fills exactly one cache line."""
    spare = np.empty((count + 1) * LANES)
    first = -spare.ctypes.data // spare.itemsize % LANES
    return spare[first : first + count * LANES].reshape(count, LANES)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, layout: Any) -> None:
        super().__init__(name)
        self.layout = layout


register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.layout))
_LANES = _Vector("Lanes", _FLOATS)
_MASK = _Vector("Mask", ir.VectorType(ir.IntType(1), LANES))


def _operator(symbol: object, result: _Vector, emit: _Emit) -> None:
    type_callable(symbol)(lambda _: lambda left, right: result if left == right == _LANES else None)
    lower_builtin(symbol, _LANES, _LANES)(lambda _, builder, __, pair: emit(builder, *pair))


_operator(operator.add, _LANES, lambda builder, *pair: builder.fadd(*pair, flags=["contract"]))
_operator(operator.mul, _LANES, lambda builder, *pair: builder.fmul(*pair, flags=["contract"]))
_operator(operator.ge, _MASK, lambda builder, *pair: builder.fcmp_ordered(">=", *pair))
_operator(operator.gt, _MASK, lambda builder, *pair: builder.fcmp_ordered(">", *pair))


def _instruction(signature: Any, emit: _Emit) -> tuple[Any, _Emit]:
    """What Numba expects of an intrinsic. `emit` gets an array as a pointer to its entries."""
    for kind in signature.args:
        if isinstance(kind, types.Array) and (kind.dtype, kind.layout) != (types.float64, "C"):
            raise TypeError(f"Expected floats in C order; got {kind}.")

    def lower(context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        plain = [
            context.make_array(kind)(context, builder, operand).data
            if isinstance(kind, types.Array)
            else operand
            for kind, operand in zip(signature.args, operands, strict=True)
        ]
        result = emit(builder, *plain)
        return context.get_dummy_value() if signature.return_type == types.none else result

    return signature, lower


def _address(builder: Any, entries: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(entries, [index]), _FLOATS.as_pointer())


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INT32, LANES)(picks))


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_FLOATS(ir.Undefined), value, _INT32(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _splat(_context: Any, _value: Any) -> Any:
    """One number in every lane."""
    return _instruction(_LANES(types.float64), _in_every_lane)


def _broadcast(_context: Any, array: Any, _index: Any) -> Any:
    """One entry of an array in every lane."""

    def emit(builder: Any, entries: Any, index: Any) -> Any:
        return _in_every_lane(builder, builder.load(builder.gep(entries, [index])))

    return _instruction(_LANES(array, types.intp), emit)


def _index_at(_context: Any, indices: Any, _position: Any) -> Any:
    """`indices[position]`, without the test for a negative position that slows a short loop."""
    if (indices.dtype, indices.layout) != (types.int64, "C"):
        raise TypeError(f"Expected indices in C order; got {indices}.")

    def lower(context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        entries = context.make_array(indices)(context, builder, operands[0]).data
        return builder.load(builder.gep(entries, [operands[1]]))

    return types.int64(indices, types.intp), lower


def _load(_context: Any, array: Any, _index: Any) -> Any:
    return _instruction(
        _LANES(array, types.intp),
        lambda builder, *place: builder.load(_address(builder, *place), align=8),
    )


def _store(_context: Any, _lanes: Any, array: Any, _index: Any) -> Any:
    return _instruction(
        types.none(_LANES, array, types.intp),
        lambda builder, lanes, *place: builder.store(lanes, _address(builder, *place), align=8),
    )


def _prefetch(_context: Any, array: Any, _index: Any) -> Any:
    """Start to bring an entry into the cache. An index past the end does no harm."""

    def emit(builder: Any, *place: Any) -> None:
        address = builder.bitcast(_address(builder, *place), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, into the nearest cache, as data.
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    return _instruction(types.none(array, types.intp), emit)


def _where(_context: Any, _mask: Any, _chosen: Any, _otherwise: Any) -> Any:
    return _instruction(_LANES(_MASK, _LANES, _LANES), ir.IRBuilder.select)


def _maximum(_context: Any, _left: Any, _right: Any) -> Any:
    """The larger in each lane, and the right one where either is NaN."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", left, right), left, right)

    return _instruction(_LANES(_LANES, _LANES), emit)


def _total(_context: Any, _lanes: Any) -> Any:
    """The sum of the lanes, added in the same order on every processor."""

    def emit(builder: Any, lanes: Any) -> Any:
        for distance in (4, 2, 1):
            partners = [lane ^ distance for lane in range(LANES)]
            lanes = builder.fadd(lanes, _shuffle(builder, lanes, lanes, partners))
        return builder.extract_element(lanes, _INT32(0))

    return _instruction(types.float64(_LANES), emit)


def _any_lane(_context: Any, _mask: Any) -> Any:
    return _instruction(
        types.boolean(_MASK),
        lambda builder, mask: cgutils.is_true(builder, builder.bitcast(mask, ir.IntType(LANES))),
    )


def _transpose(
    _context: Any,
    rows: Any,
    _first: Any,
    _last: Any,
    _step: Any,
) -> Any:
    """The columns of an 8 × 8 square of `rows`, as a tuple of lanes.

    The square's rows start at `first`, `first + step` and so on, but never after `last`.
    """

    def emit(builder: Any, source: Any, start: Any, last: Any, step: Any) -> Any:
        square = []
        for _ in range(LANES):
            square.append(builder.load(_address(builder, source, start), align=8))
            following = builder.add(start, step)
            start = builder.select(builder.icmp_signed(">", following, last), last, following)
        # Swapping the off-diagonal blocks of size 1, 2 and 4 transposes the whole.
        for size in (1, 2, 4):
            upper = [LANES + lane - size if lane & size else lane for lane in range(LANES)]
            lower = [pick + size for pick in upper]
            for row in (each for each in range(LANES) if not each & size):
                pair = square[row], square[row + size]
                square[row] = _shuffle(builder, *pair, upper)
                square[row + size] = _shuffle(builder, *pair, lower)
        return cgutils.pack_array(builder, square)

    return _instruction(types.UniTuple(_LANES, LANES)(rows, *[types.intp] * 3), emit)


splat = intrinsic(_splat)
broadcast = intrinsic(_broadcast)
index_at = intrinsic(_index_at)
load = intrinsic(_load)
store = intrinsic(_store)
prefetch = intrinsic(_prefetch)
where = intrinsic(_where)
maximum = intrinsic(_maximum)
total = intrinsic(_total)
any_lane = intrinsic(_any_lane)
transpose = intrinsic(_transpose)
