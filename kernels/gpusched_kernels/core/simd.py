"""Vector operations as generic LLVM IR, so that AVX2, AVX-512, NEON and a GPU's lanes come from one source.

Each touches a whole window or stretch of its vector, which must be padded to allow for that. A CPU takes it
in one piece, from any element. A GPU's lane takes a `QUAD`, its widest load, from a multiple of that.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from gpusched_kernels.core.bits import count_bits, signed
from gpusched_kernels.core.jit import primitive
from gpusched_kernels.core.lowering.indexing import element_pointer
from gpusched_kernels.core.lowering.instructions import BYTE, HALF_WORD, WORD, load, on_gpu, splat
from gpusched_kernels.core.lowering.warps import CREW, lane_in_crew, meet
from gpusched_kernels.core.records import CACHE_LINE, Vector

WINDOW = 64  # elements compared at once: a bit of a word for each
STRETCH = 16  # elements changed at once
QUAD = 4


@primitive(lambda context, builder: WORD(0 if on_gpu(builder) else 1))
def has_simd() -> int:
    """True only in code compiled for a CPU."""
    return False


def window(context: Any, builder: Any, vector: Any, first: Any, length: int) -> Any:
    kind, value = vector
    element_pointer(context, builder, kind, value, builder.add(first, WORD(length - 1)))  # checks bounds
    pointer = element_pointer(context, builder, kind, value, first)
    return builder.bitcast(pointer, ir.VectorType(pointer.type.pointee, length).as_pointer())


def _load_window(context: Any, builder: Any, vector: Any, first: Any) -> Any:
    length, alignment = (QUAD, 4 * QUAD) if on_gpu(builder) else (WINDOW, 1)
    return builder.load(window(context, builder, vector, first, length), align=alignment)


def _as_bits(builder: Any, flags: Any) -> Any:
    if not on_gpu(builder):
        return builder.bitcast(flags, WORD)
    bits = HALF_WORD(0)
    for k in range(QUAD):
        flag = builder.extract_element(flags, HALF_WORD(k))
        bits = builder.select(flag, builder.or_(bits, HALF_WORD(1 << k)), bits)
    return builder.zext(bits, WORD)


@primitive(lambda context, builder: WORD(QUAD if on_gpu(builder) else WINDOW))
def vector_length() -> int:
    """The elements that `at_most` and `clear_of` compare."""
    return WINDOW


@primitive(lambda context, builder, index: builder.and_(index, WORD(QUAD - 1 if on_gpu(builder) else 0)))
def misalignment(index: int) -> int:
    """How far an element lies past the last one at which a vector operation can begin."""
    return 0


def _emit_quad(context: Any, builder: Any, vector: Any) -> Any:
    if on_gpu(builder):
        loaded = _load_window(context, builder, vector, WORD(0))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        elements = [builder.extract_element(loaded, HALF_WORD(k)) for k in range(QUAD)]
    else:
        places = (element_pointer(context, builder, vector[0], vector[1], WORD(k)) for k in range(QUAD))
        elements = [load(builder, place, invariant=True) for place in places]
    return cgutils.pack_array(builder, [builder.sext(element, WORD) for element in elements])


@primitive(_emit_quad, types.UniTuple(types.int64, QUAD))
def quad(vector: Vector) -> tuple[int, int, int, int]:
    """The four signed elements of an aligned vector of the instance, in one load."""
    return vector[0], vector[1], vector[2], vector[3]


def _emit_at_most(context: Any, builder: Any, vector: Any, first: Any, limit: Any) -> Any:
    elements = _load_window(context, builder, vector, first)
    return _as_bits(builder, builder.icmp_signed("<=", elements, splat(builder, limit, elements.type)))


@primitive(_emit_at_most)
def at_most(vector: Vector, first: int, limit: int) -> int:
    """Bit k says whether the signed element `first + k` is at most `limit`."""
    return signed(sum((vector[first + k] <= limit) << k for k in range(WINDOW)))


def _emit_count(context: Any, builder: Any, vector: Any, first: Any, limit: Any) -> Any:
    if not on_gpu(builder):
        return builder.ctpop(_emit_at_most(context, builder, vector, first, limit))
    elements, count = _load_window(context, builder, vector, first), HALF_WORD(0)
    for k in range(QUAD):
        element = builder.extract_element(elements, HALF_WORD(k))
        flag = builder.icmp_signed("<=", element, builder.trunc(limit, HALF_WORD))
        count = builder.add(count, builder.zext(flag, HALF_WORD))
    return builder.zext(count, WORD)


@primitive(_emit_count)
def count_at_most(vector: Vector, first: int, limit: int) -> int:
    return count_bits(at_most(vector, first, limit))


def _has_mask_registers(context: Any) -> bool:
    return "+avx512bw" in context.codegen().magic_tuple()[2]


def _saturated_bytes(builder: Any, elements: Any) -> Any:
    """Only 0 becomes 0. Without mask registers flags are packed anyway, and so there are fewer to compare."""
    for beyond, limit in (("<", -128), (">", 127)):
        limits = splat(builder, WORD(limit), elements.type)
        elements = builder.select(builder.icmp_signed(beyond, elements, limits), limits, elements)
    return builder.trunc(elements, ir.VectorType(BYTE, WINDOW))


def _emit_clear_of(context: Any, builder: Any, mask: Any, vector: Any, first: Any, amount: Any) -> Any:
    elements = _load_window(context, builder, vector, first)
    total = builder.add(elements, splat(builder, amount, elements.type))
    masked = builder.and_(total, splat(builder, mask, elements.type))
    if not on_gpu(builder) and not _has_mask_registers(context):
        masked = _saturated_bytes(builder, masked)
    return _as_bits(builder, builder.icmp_unsigned("==", masked, masked.type(None)))


@primitive(_emit_clear_of)
def clear_of(mask: int, vector: Vector, first: int, amount: int) -> int:
    """Bit k says whether element `first + k`, plus `amount`, has none of the bits of `mask`."""
    return signed(sum(((vector[first + k] + amount) & mask == 0) << k for k in range(WINDOW)))


def _emit_add(
    context: Any, builder: Any, vector: Any, first: Any, skip: Any, count: Any, amount: Any
) -> None:
    length, alignment = (QUAD, 4 * QUAD) if on_gpu(builder) else (STRETCH, 4)
    pointer = window(context, builder, vector, first, length)
    kind = pointer.type.pointee
    places = builder.sub(kind(list(range(length))), splat(builder, skip, kind))
    if on_gpu(builder):
        inside = builder.icmp_unsigned("<", places, splat(builder, count, kind))
    else:  # AVX2 compares only signed numbers, and the first test is often a constant
        begun = builder.icmp_signed(">=", places, kind(None))
        inside = builder.and_(begun, builder.icmp_signed("<", places, splat(builder, count, kind)))
    change = builder.select(inside, splat(builder, amount, kind), kind(None))
    builder.store(builder.add(builder.load(pointer, align=alignment), change), pointer, align=alignment)


@primitive(_emit_add, types.none)
def add_to_stretch(vector: Vector, first: int, skip: int, count: int, amount: int) -> None:
    """Adds `amount` to `count` elements from `first + skip` on, as far as they lie in one stretch or quad."""
    for k in range(max(skip, 0), min(skip + count, STRETCH)):
        vector[first + k] += amount


def _emit_prefetch(context: Any, builder: Any, array: Any, first: Any, end: Any) -> None:
    parts = context.make_array(array[0])(context, builder, array[1])
    data, stride = builder.bitcast(parts.data, BYTE.as_pointer()), builder.extract_value(parts.strides, 0)
    kind = ir.FunctionType(ir.VoidType(), [data.type, HALF_WORD, HALF_WORD, HALF_WORD])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    bounds = builder.mul(first, stride), builder.mul(end, stride), WORD(CACHE_LINE)
    with cgutils.for_range_slice(builder, *bounds) as (offset, _):
        builder.call(function, [builder.gep(data, [offset]), *map(HALF_WORD, (0, 2, 1))])


@primitive(_emit_prefetch, types.none)
def prefetch_rows(array: Any, first: int, end: int) -> None:
    """Asks a CPU to bring rows of a NumPy array near, while it does other work. They need not exist."""


def _emit_fill(context: Any, builder: Any, vector: Any, first: Any, end: Any, value: Any) -> None:
    length, alignment = (QUAD, 4 * QUAD) if on_gpu(builder) else (WINDOW, 1)
    step = length * CREW if on_gpu(builder) else length
    first = builder.add(first, builder.mul(lane_in_crew(builder), WORD(length)))
    meet(builder)
    with cgutils.for_range_slice(builder, first, end, WORD(step)) as (index, _):
        pointer = window(context, builder, vector, index, length)
        builder.store(splat(builder, value, pointer.type.pointee), pointer, align=alignment)
    meet(builder)


@primitive(_emit_fill, types.none)
def fill(vector: Vector, first: int, end: int, value: int) -> None:
    """For whole windows, or on a GPU whole quads."""
    vector.array[first:end] = value
