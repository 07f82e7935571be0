"""Makes Numba optimise a CPU kernel once, as a whole.

Left alone, it optimises each function and generates machine code for it, and then does both again inside
every caller. That takes several times as long, and it unrolls loops before inlining has shown their length.
This is the one place that relies on Numba's internals, and the reason for the upper bound on its version.
"""

from pathlib import Path
from typing import Any

from llvmlite import binding
from numba import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import InlineOverloads, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, WithLifting

PACKAGE = str(Path(__file__).parent)

# Tuning for the host unrolls loops up to eightfold, which costs more than it gains on loops as short as ours.
_GENERIC_TUNING = '"tune-cpu"="generic"'
# They are for closures, array expressions and the like, which only users' functions may have.
_NEEDLESS_PASSES = (WithLifting, InlineClosureLikes, InlineOverloads, NopythonRewrites)


class _WithoutEnvironments:
    """The code generator, for functions that have no machine code to attach Python objects to."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _KernelLibrary(JITCodeLibrary):
    def _pass_builder(self) -> Any:
        options = binding.create_pipeline_tuning_options(speed_level=int(config.OPT))
        options.loop_vectorization, options.slp_vectorization = config.LOOP_VECTORIZE, config.SLP_VECTORIZE
        options.loop_interleaving = False  # four vectors a turn are more than most of our loops have in all
        return binding.create_pass_builder(self._codegen._tm, options)

    def _optimize_functions(self, module: Any) -> None:
        """Only clears away Numba's variables, so that there is less to link."""
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, self._pass_builder())

    def _optimize_final_module(self) -> None:
        builder = self._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)


class _LinkOnlyLibrary(_KernelLibrary):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                set.add(function.attributes, _GENERIC_TUNING)  # llvmlite's own `add` takes no such attribute
        super().add_ir_module(module)

    def finalize(self) -> None:
        """Links nothing yet, or each callee would be copied into every function on the way to the kernel."""
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        module = self._own_module().clone()
        for callee in reversed(self._callees({})):
            is_ours = isinstance(callee, _LinkOnlyLibrary)
            module.link_in(
                callee._own_module() if is_ours else callee._get_module_for_linking(), preserve=True
            )
        return module

    def _own_module(self) -> Any:
        return super()._get_module_for_linking()

    def _callees(self, found: dict[Any, None]) -> dict[Any, None]:
        """Each comes after its own. LLVM links in only what is already called, so callers must go first."""
        for callee in self._linking_libraries:
            if callee not in found:
                if isinstance(callee, _LinkOnlyLibrary):
                    callee._callees(found)
                found[callee] = None
        return found

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class KernelCompiler(Compiler):
    """Compiles a function that Python calls, with all its callees."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class CalleeCompiler(Compiler):
    """Compiles a function to LLVM IR for its callers to link in. Python cannot call the result."""

    def define_pipelines(self) -> Any:
        # Numba would compile each callee twice: for the callers that are inlined, and for those that are not.
        ConfigStack().top().forceinline = False
        pipelines = super().define_pipelines()
        if self.state.func_id.filename.startswith(PACKAGE):
            for pipeline in pipelines:
                pipeline.passes = [each for each in pipeline.passes if each[0] not in _NEEDLESS_PASSES]
                pipeline.finalize()
        return pipelines

    def compile_extra(self, function: Any) -> Any:
        codegen = _WithoutEnvironments(self.state.targetctx.codegen())
        self.state.library = _LinkOnlyLibrary(codegen, function.__qualname__)
        return super().compile_extra(function)
