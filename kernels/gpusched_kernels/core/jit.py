"""Decorators that make a Python function callable from kernels. It still runs as plain Python too."""

import inspect
from collections.abc import Callable
from functools import cache, partial
from types import FunctionType
from typing import Any, TypeGuard, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, overload, type_callable

from gpusched_kernels.core.lowering.instructions import WORD
from gpusched_kernels.core.lowering.loops import plain_range
from gpusched_kernels.core.lowering.marks import LANEWISE, NARROW, set_mark
from gpusched_kernels.core.lowering.operators import LanesType
from gpusched_kernels.core.lowering.views import ArrayType, RecordType
from gpusched_kernels.linking import PACKAGE, CalleeCompiler

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")

# Kernels allocate nothing, so they need no reference counts; and they never divide by zero.
_CPU_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": CalleeCompiler,
}


def _with_plain_range(function: Any) -> Any:
    """A user's loops stay as they are, since their bounds may need 64 bits."""
    if not function.__code__.co_filename.startswith(PACKAGE):
        return function
    code = function.__code__
    code = code.replace(co_names=tuple("plain_range" if name == "range" else name for name in code.co_names))
    names = {**function.__globals__, "plain_range": plain_range}
    twin = FunctionType(code, names, function.__name__, function.__defaults__, function.__closure__)
    twin.__qualname__ = function.__qualname__
    return twin


def _register(
    function: Callable[..., Any],
    on_cpu: Callable[..., Any],
    on_gpu: Callable[..., Any],
    inline: bool,
    inline_on_gpu: bool = True,
    record: type | None = None,
) -> None:
    def applies(args: tuple[Any, ...]) -> bool:
        return record is None or args[0].record is record

    for_cpu, for_gpu = (cache(partial(_with_plain_range, each)) for each in (on_cpu, on_gpu))
    options = {**_CPU_OPTIONS, "forceinline": inline}
    overload(function, strict=False, target="cpu", jit_options=options)(
        lambda *args: for_cpu() if applies(args) else _unreachable
    )
    overload(function, strict=False, target="cuda", jit_options={"forceinline": inline and inline_on_gpu})(
        lambda *args: for_gpu() if applies(args) else _unreachable
    )


def kernel(function: F) -> F:
    _register(function, function, function, inline=False)
    return function


def inlined(function: F) -> F:
    """For the body of a hot loop, and for a function that is specialised by a constant argument."""
    _register(function, function, function, inline=True)
    return function


def sidelined(function: F) -> F:
    """For a rare case in a hot loop: `inlined` on a CPU, but kept out of the loop's registers on a GPU."""
    _register(function, function, function, inline=True, inline_on_gpu=False)
    return function


def narrow(function: F) -> F:
    """A GPU computes all that this function does in 32 bits. Its callees are not affected.

    It must hold no wider value, such as a cost or a random stream, even to pass it on.
    """
    set_mark(NARROW, function)
    return function


def lanewise(function: F) -> F:
    """Each lane of a crew makes this function's stores on its own; see `crew`."""
    set_mark(LANEWISE, function)
    return function


def cpu_only(function: F) -> F:
    """For code behind `has_simd()`, inlined. A GPU that reached it would end its launch with an error."""
    _register(function, function, _unreachable, inline=True)
    return function


def gpu_only(function: F) -> F:
    """Likewise, for code behind `crew_size() > 1`."""
    _register(function, _unreachable, function, inline=True)
    return function


def class_test(record: type[R]) -> Callable[[Any], TypeGuard[R]]:
    """Makes a test of whether a record is of that class. Compiled, it is a constant."""

    def is_one(value: Any) -> TypeGuard[R]:
        return type(value) is record

    type_callable(is_one)(lambda context: lambda value: types.boolean)
    lower_builtin(is_one, RecordType)(
        lambda context, builder, signature, values: ir.IntType(1)(signature.args[0].record is record)
    )
    return is_one


def only_for(record: type) -> Callable[[F], F]:
    """As `kernel`, for code behind a `class_test` of its first argument. No other class compiles it."""

    def decorate(function: F) -> F:
        _register(function, function, function, inline=False, record=record)
        return function

    return decorate


def primitive(emit: Callable[..., Any], result: Any = types.int64) -> Callable[[F], F]:
    """Compiles calls of the decorated function as `emit(context, builder, *arguments)`, which writes LLVM IR.

    Numbers arrive as 64-bit integers, and anything else as a pair of its Numba type and its value. A
    `result` of None stands for the type of the first argument.
    """

    def is_number(kind: Any) -> bool:
        return isinstance(kind, types.Integer | types.Boolean)

    def decorate(function: F) -> F:
        def typer(*kinds: Any) -> Any:
            if all(
                is_number(kind) or isinstance(kind, ArrayType | LanesType | types.Array) for kind in kinds
            ):
                return (result or kinds[0])(*(types.int64 if is_number(kind) else kind for kind in kinds))
            return None

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            value = emit(context, builder, *(v if is_number(kind) else (kind, v) for kind, v in pairs))
            return context.get_dummy_value() if result is types.none else value

        typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return decorate


def _emit_trap(context: Any, builder: Any) -> Any:
    builder.call(builder.module.declare_intrinsic("llvm.trap", fnty=ir.FunctionType(ir.VoidType(), [])), [])
    return WORD(0)


@primitive(_emit_trap)
def _trap() -> int:
    raise AssertionError("this code is for the other kind of device")


def _unreachable(*args: Any) -> int:
    return _trap()
