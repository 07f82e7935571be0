"""Makes Numba optimise a CPU kernel once, as a whole.

Left alone, it optimises each function and generates machine code for it, and then does both again inside
every caller. That takes several times as long, and it unrolls loops before inlining has shown their length.
This is the one place that relies on Numba's internals, and the reason for the upper bound on its version.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Tuning for the host unrolls loops up to eightfold, which costs more than it gains on loops as short as ours.
_GENERIC_TUNING = '"tune-cpu"="generic"'


class _WithoutEnvironments:
    """The code generator, for functions that have no machine code to attach Python objects to."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkOnlyLibrary(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                set.add(function.attributes, _GENERIC_TUNING)  # llvmlite's own `add` takes no such attribute
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class CalleeCompiler(Compiler):
    """Compiles a function to LLVM IR for its callers to link in. Python cannot call the result."""

    def compile_extra(self, function: Any) -> Any:
        codegen = _WithoutEnvironments(self.state.targetctx.codegen())
        self.state.library = _LinkOnlyLibrary(codegen, function.__qualname__)
        return super().compile_extra(function)
