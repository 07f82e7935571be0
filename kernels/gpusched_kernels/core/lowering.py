"""Teaches Numba to compile records. The CUDA compiler reads the same registrations.

With NUMBA_BOUNDSCHECK=1, compiled code also refuses a negative index, and a value too wide for its field.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from gpusched_kernels.cache import BOUNDS_CHECKED
from gpusched_kernels.core import records
from gpusched_kernels.core.records import COUNT, ORIGIN, RECORD_BYTES, Array, Constant, Record

WORD = ir.IntType(64)
HALF_WORD = ir.IntType(32)
BYTE = ir.IntType(8)


def on_gpu(builder: Any) -> bool:
    return bool(builder.module.triple.startswith("nvptx"))


class _View(types.Type):
    """A view is a pointer and a few integers. `stride` and `lane` matter only if it is interleaved.

    On a GPU an array starts `skip` bytes on from its pointer. So a record's arrays share one pointer, and
    each takes a single register. A group must therefore be under 4 GB.
    """

    parts: tuple[str, ...]

    def __init__(self, *key: Any) -> None:
        self._key = key
        names = (f"{k.__module__}.{k.__qualname__}" if isinstance(k, type) else str(k) for k in key)
        super().__init__(f"{type(self).__name__}({', '.join(names)})")

    @property
    def key(self) -> Any:
        return self._key


class GroupType(_View):
    def __init__(self, record: type[Record], interleaved: bool) -> None:
        self.record, self.interleaved, self.parts = record, interleaved, ("table",)
        super().__init__(record, interleaved)


class RecordType(_View):
    def __init__(self, record: type[Record], interleaved: bool) -> None:
        self.record, self.interleaved = record, interleaved
        self.parts = ("table", "stride", "lane") if interleaved else ("table",)
        super().__init__(record, interleaved)


class ArrayType(_View):
    def __init__(self, dtype: Any, rank: int, interleaved: bool, read_only: bool) -> None:
        self.element, self.rank, self.interleaved, self.read_only = dtype, rank, interleaved, read_only
        self.parts = ("skip", "length", "width")[: 1 + rank] + (("stride",) if interleaved else ())
        super().__init__(dtype, rank, interleaved, read_only)


@register_model(GroupType)
@register_model(RecordType)
@register_model(ArrayType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: _View) -> None:
        parts = [
            (name, types.CPointer(types.int64) if name == "table" else types.int64) for name in view.parts
        ]
        super().__init__(manager, view, [("data", types.CPointer(types.uint8)), *parts])

    def from_argument(self, builder: Any, value: Any) -> Any:
        """On a GPU, a function that is not `inlined` works out its addresses afresh.

        Otherwise those of every field are worked out once for the whole kernel, and fill the registers.
        """
        view = super().from_argument(builder, value)
        if (
            not on_gpu(builder)
            or "alwaysinline" in builder.function.attributes
            or "table" not in self._fields
        ):
            return view
        for name in ("table", "stride", "lane"):
            if name in self._fields:
                view = self.set(builder, view, _disguised(builder, self.get(builder, view, name)), name)
        return view


def _disguised(builder: Any, value: Any) -> Any:
    """The same pointer or 32-bit number, but the optimiser cannot tell."""
    if value.type != WORD:
        return builder.asm(ir.FunctionType(value.type, [value.type]), "", "=l,0", [value], side_effect=True)
    kind, half = ir.FunctionType(HALF_WORD, [HALF_WORD]), builder.trunc(value, HALF_WORD)
    return builder.sext(builder.asm(kind, "", "=r,0", [half], side_effect=True), WORD)


def unpack(builder: Any, view: _View, value: Any) -> dict[str, Any]:
    return {name: builder.extract_value(value, k) for k, name in enumerate(("data", *view.parts))}


def pack(context: Any, builder: Any, view: _View, **parts: Any) -> Any:
    value, parts = ir.Constant(context.get_value_type(view), ir.Undefined), {"skip": WORD(0), **parts}
    for k, name in enumerate(("data", *view.parts)):
        value = builder.insert_value(value, parts[name], k)
    return value


def _load(builder: Any, pointer: Any, invariant: bool) -> Any:
    value = builder.load(pointer, align=pointer.type.pointee.width // 8)
    if invariant:  # lets LLVM keep the value in a register across stores
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _entry(builder: Any, table: Any, column: int) -> Any:
    return _load(builder, builder.gep(table, [WORD(column)], inbounds=True), invariant=True)


def _narrow(builder: Any, value: Any) -> Any:
    """Tells a GPU, whose registers have 32 bits, that one will hold the value, as it does within a record."""
    return builder.sext(builder.trunc(value, HALF_WORD), WORD) if on_gpu(builder) else value


def _measure(builder: Any, table: Any, column: int) -> Any:
    """An entry that is an offset, an extent or a count."""
    if not on_gpu(builder):
        return _entry(builder, table, column)
    low_half = builder.bitcast(builder.gep(table, [WORD(column)], inbounds=True), HALF_WORD.as_pointer())
    return builder.sext(_load(builder, low_half, invariant=True), WORD)


def _advance(builder: Any, data: Any, *factors: Any) -> Any:
    distance = WORD(1)
    for factor in factors:
        distance = builder.mul(distance, factor, flags=["nsw"])
    return builder.gep(data, [distance], inbounds=True)


def _require(context: Any, builder: Any, condition: Any, error: type[Exception], message: str) -> None:
    if BOUNDS_CHECKED and not on_gpu(builder):
        with builder.if_then(builder.not_(condition), likely=False):
            context.call_conv.return_user_exc(builder, error, (message,))


def require_index(context: Any, builder: Any, index: Any, length: Any) -> None:
    _require(
        context, builder, builder.icmp_unsigned("<", index, length), IndexError, "index is out of bounds"
    )


def as_word(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    return context.cast(builder, value, kind, types.int64)


# Groups


def _register_opener(opener: Any, interleaved: bool) -> None:
    @type_callable(opener)
    def typing(context: Any) -> Any:
        return lambda buffers, row: GroupType(buffers.instance_class.record, interleaved)

    @lower_builtin(opener, types.BaseTuple, types.Integer)
    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        memory, table = (
            context.make_array(kind)(context, builder, builder.extract_value(args[0], k))
            for k, kind in enumerate(signature.args[0])
        )
        row = as_word(context, builder, args[1], signature.args[1])
        require_index(context, builder, row, builder.extract_value(table.shape, 0))
        entries = _advance(builder, table.data, row, builder.extract_value(table.shape, 1))
        data = builder.bitcast(memory.data, BYTE.as_pointer())
        data = _advance(builder, data, _entry(builder, entries, ORIGIN))
        return pack(context, builder, signature.return_type, data=data, table=entries)


_register_opener(records.side_by_side, interleaved=False)
_register_opener(records.interleaved, interleaved=True)


@lower_builtin(operator.getitem, GroupType, types.Integer)
def _member(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    parts = unpack(builder, signature.args[0], args[0])
    index, count = (
        as_word(context, builder, args[1], signature.args[1]),
        _measure(builder, parts["table"], COUNT),
    )
    require_index(context, builder, index, count)
    if not signature.return_type.interleaved:
        parts["data"] = _advance(builder, parts["data"], index, _entry(builder, parts["table"], RECORD_BYTES))
    return pack(context, builder, signature.return_type, **parts, stride=count, lane=_narrow(builder, index))


@type_callable(records.onwards)
def _type_onwards(context: Any) -> Any:
    return lambda group, first: group(group, types.int64)


@lower_builtin(records.onwards, GroupType, types.Integer)
def _onwards(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    parts = unpack(builder, signature.args[0], args[0])
    parts["data"] = _advance(builder, parts["data"], args[1], _entry(builder, parts["table"], RECORD_BYTES))
    return pack(context, builder, signature.return_type, **parts)


@type_callable(records.moved)
def _type_moved(context: Any) -> Any:
    return lambda group, memory, first: group(group, memory, types.int64)


@lower_builtin(records.moved, GroupType, types.Array, types.Integer)
def _moved(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    parts = unpack(builder, signature.args[0], args[0])
    words = context.make_array(signature.args[1])(context, builder, args[1]).data
    parts["data"] = builder.bitcast(_advance(builder, words, args[2]), BYTE.as_pointer())
    return pack(context, builder, signature.return_type, **parts)


@lower_builtin(len, GroupType)
def _count(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _measure(builder, unpack(builder, signature.args[0], args[0])["table"], COUNT)


# Records


def _field_type(view: RecordType, name: str) -> Any:
    field = view.record._fields.get(name)
    if isinstance(field, Array):
        element = getattr(types, field.dtype.name)
        return ArrayType(element, len(field.extents), view.interleaved, view.record._read_only)
    return None if field is None else types.int64


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, view: RecordType, name: str) -> Any:
        return _field_type(view, name)


def _field_data(builder: Any, parts: dict[str, Any], offset: Any, element_bytes: int) -> Any:
    if "stride" not in parts:
        return _advance(builder, parts["data"], offset)
    first = _advance(builder, parts["data"], offset, parts["stride"])
    return _advance(builder, first, parts["lane"], WORD(element_bytes))


def _scalar_pointer(builder: Any, parts: dict[str, Any], field: Any) -> Any:
    return builder.bitcast(_field_data(builder, parts, WORD(field.offset), 8), WORD.as_pointer())


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, view: RecordType, value: Any, name: str) -> Any:
    field, parts = view.record._fields[name], unpack(builder, view, value)
    if isinstance(field, Constant):
        return _entry(builder, parts["table"], field.column)
    if not isinstance(field, Array):
        return _load(builder, _scalar_pointer(builder, parts, field), invariant=False)
    offset = _measure(builder, parts["table"], field.column)
    shape = [
        WORD(extent) if isinstance(extent, int) else _measure(builder, parts["table"], column)
        for column, extent in enumerate(field.extents, field.column + 1)
    ]
    if not on_gpu(builder):
        parts["data"] = _field_data(builder, parts, offset, field.dtype.itemsize)
    elif view.interleaved:
        own = builder.mul(parts["lane"], WORD(field.dtype.itemsize))
        parts["skip"] = builder.add(builder.mul(offset, parts["stride"]), own)
    else:
        parts["skip"] = offset
    return pack(context, builder, _field_type(view, name), **parts, length=shape[0], width=shape[-1])


@lower_setattr_generic(RecordType)
def _set_scalar(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    view, kind = signature.args
    pointer = _scalar_pointer(builder, unpack(builder, view, args[0]), view.record._fields[name])
    builder.store(as_word(context, builder, args[1], kind), pointer, align=8)


# Vectors and matrices


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        view, index = args
        if not isinstance(index, types.Integer):
            return None
        if isinstance(view, GroupType):
            return RecordType(view.record, view.interleaved)(view, types.int64)
        if isinstance(view, ArrayType):
            row = ArrayType(view.element, 1, view.interleaved, view.read_only)
            return (row if view.rank == 2 else types.int64)(view, types.int64)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        view, index, value = args
        writable = isinstance(view, ArrayType) and view.rank == 1 and not view.read_only
        if writable and isinstance(index, types.Integer) and isinstance(value, types.Integer | types.Boolean):
            return types.none(view, types.int64, types.int64)
        return None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return types.int64(*args) if isinstance(args[0], GroupType | ArrayType) else None


def _skip_to(builder: Any, view: ArrayType, parts: dict[str, Any], index: Any) -> Any:
    """The bytes from an array's pointer to an element or a row, in a GPU's 32-bit arithmetic."""
    step = HALF_WORD(view.element.bitwidth // 8)
    for factor in (*(parts[name] for name in ("width", "stride") if name in parts), index):
        step = builder.mul(step, builder.trunc(factor, HALF_WORD))
    return builder.add(builder.trunc(parts["skip"], HALF_WORD), step)


def element_pointer(context: Any, builder: Any, view: ArrayType, value: Any, index: Any) -> Any:
    parts = unpack(builder, view, value)
    require_index(context, builder, index, parts["length"])
    pointer = ir.IntType(view.element.bitwidth).as_pointer()
    if not on_gpu(builder):
        factors = (parts[name] for name in ("width", "stride") if name in parts)
        return _advance(builder, builder.bitcast(parts["data"], pointer), index, *factors)
    skip = builder.zext(_skip_to(builder, view, parts, index), WORD)
    return builder.bitcast(_advance(builder, parts["data"], skip), pointer)


@lower_builtin(operator.getitem, ArrayType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    view = signature.args[0]
    pointer = element_pointer(context, builder, view, *args)
    if view.rank == 1:
        # A GPU may be reading a copy that its block has just made.
        element = _load(builder, pointer, invariant=view.read_only and not on_gpu(builder))
        return as_word(context, builder, element, view.element)
    parts = unpack(builder, view, args[0])
    if on_gpu(builder):
        parts["skip"] = builder.zext(_skip_to(builder, view, parts, args[1]), WORD)
    else:
        parts["data"] = builder.bitcast(pointer, BYTE.as_pointer())
    parts["length"] = parts["width"]
    return pack(context, builder, signature.return_type, **parts)


@lower_builtin(operator.setitem, ArrayType, types.Integer, types.Integer)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    view, (vector, index, value) = signature.args[0], args
    narrow = context.cast(builder, value, types.int64, view.element)
    kept = builder.icmp_signed("==", as_word(context, builder, narrow, view.element), value)
    _require(context, builder, kept, OverflowError, "value does not fit its field")
    builder.store(
        narrow, element_pointer(context, builder, view, vector, index), align=narrow.type.width // 8
    )
    return context.get_dummy_value()


@lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return unpack(builder, signature.args[0], args[0])["length"]
