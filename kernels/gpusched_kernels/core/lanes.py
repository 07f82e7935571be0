"""`Lanes`: a 32-bit integer for each of the individuals that a CPU decodes in lockstep, in one vector.

Compiled, it is a generic LLVM vector, and in plain Python a NumPy array. Both take `+`, `-`, `&`, `|`, `==`
and `<`, lane by lane, with an integer standing for the same in every lane. Sums wrap round.
"""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from gpusched_kernels.core.jit import primitive
from gpusched_kernels.core.lowering.instructions import BYTE, HALF_WORD, WORD, splat
from gpusched_kernels.core.lowering.operators import LANES as LANES
from gpusched_kernels.core.lowering.operators import NUMBER_LANES, NUMBERS
from gpusched_kernels.core.lowering.views import ArrayType, pack, unpack
from gpusched_kernels.core.records import CACHE_LINE, Matrix, Vector
from gpusched_kernels.core.simd import window

Lanes: TypeAlias = Any
Flags: TypeAlias = Any  # what a comparison gives
A = TypeVar("A", Vector, Matrix)

LANE_BITS = LANES.bit_length() - 1

_PER_LANE = ArrayType(types.int32, 1, read_only=False)


def _numbers(builder: Any, operand: Any) -> Any:
    return operand[1] if isinstance(operand, tuple) else splat(builder, operand, NUMBERS)


def _emit_per_lane(context: Any, builder: Any) -> Any:
    values = cgutils.alloca_once_value(builder, NUMBERS(None))
    values.align = CACHE_LINE
    data = builder.bitcast(values, BYTE.as_pointer())
    return pack(context, builder, _PER_LANE, data=data, length=WORD(LANES))


@primitive(_emit_per_lane, _PER_LANE)
def per_lane() -> Vector:
    """A zero for each lane, on the stack of the calling function, where each can be reached on its own."""
    return Vector(np.zeros(LANES, np.int32))


@primitive(lambda context, builder, value: _numbers(builder, value), NUMBER_LANES)
def in_every_lane(value: int) -> Lanes:
    return np.full(LANES, value).astype(np.int32)


def _emit_load(context: Any, builder: Any, vector: Any, first: Any) -> Any:
    return builder.sext(builder.load(window(context, builder, vector, first, LANES), align=1), NUMBERS)


@primitive(_emit_load, NUMBER_LANES)
def load_lanes(vector: Vector, first: int) -> Lanes:
    """From a vector of 32-bit elements, or of narrower signed ones."""
    return vector.array[first : first + LANES].astype(np.int32)


def _emit_store(context: Any, builder: Any, vector: Any, first: Any, values: Any) -> None:
    pointer = window(context, builder, vector, first, LANES)
    builder.store(builder.trunc(_numbers(builder, values), pointer.type.pointee), pointer, align=1)


@primitive(_emit_store, types.none)
def store_lanes(vector: Vector, first: int, values: Lanes) -> None:
    vector.array[first : first + LANES] = values


def _emit_where(context: Any, builder: Any, flags: Any, if_true: Any, if_false: Any) -> Any:
    return builder.select(flags[1], _numbers(builder, if_true), _numbers(builder, if_false))


@primitive(_emit_where, NUMBER_LANES)
def where(flags: Flags, if_true: Lanes, if_false: Lanes) -> Lanes:
    return np.array(np.where(flags, if_true, if_false), np.int32)


def _emit_least(context: Any, builder: Any, one: Any, other: Any) -> Any:
    one, other = _numbers(builder, one), _numbers(builder, other)
    return builder.select(builder.icmp_signed("<", one, other), one, other)


@primitive(_emit_least, NUMBER_LANES)
def least(one: Lanes, other: Lanes) -> Lanes:
    return np.minimum(one, other)


def _emit_bits(context: Any, builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags[1], ir.IntType(LANES)), WORD)


@primitive(_emit_bits)
def as_bits(flags: Flags) -> int:
    """Bit k is the flag of lane k."""
    return sum(int(flag) << lane for lane, flag in enumerate(flags))


def _emit_greatest(context: Any, builder: Any, values: Any) -> Any:
    kind, name = ir.FunctionType(HALF_WORD, [NUMBERS]), f"llvm.vector.reduce.smax.v{LANES}i32"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.sext(builder.call(function, [values[1]]), WORD)


@primitive(_emit_greatest)
def greatest(values: Lanes) -> int:
    return int(values.max())


@primitive(lambda context, builder: NUMBERS(list(range(LANES))), NUMBER_LANES)
def lane_numbers() -> Lanes:
    return np.arange(LANES, dtype=np.int32)


def _emit_pinned(context: Any, builder: Any, vector: Any) -> Any:
    parts = unpack(builder, *vector)
    kind = ir.FunctionType(parts["data"].type, [parts["data"].type])
    parts["data"] = builder.asm(kind, "", "=r,0", [parts["data"]], side_effect=True)
    parts["data"].attributes.add("readnone")
    parts["data"].attributes.add("nounwind")
    return pack(context, builder, vector[0], **parts)


@primitive(_emit_pinned, None)
def pinned(array: A) -> A:
    """The same array, with its address in a fresh register.

    LLVM would add the address up for each element, or in a large function fetch it from the stack each time.
    """
    return array
