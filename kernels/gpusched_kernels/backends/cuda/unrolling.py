"""Stops the CUDA compilers from unrolling our loops whose length is known only at run time.

Those loops are short, so unrolling gains little; it doubles the code and costs registers. NVVM has no option
for this and takes it only as a mark on each loop, which numba-cuda cannot be asked for. So this module relies
on its internals: a hook that sees the LLVM module of each function.
"""

from functools import cache
from typing import Any

from llvmlite import ir

_OURS = __name__.partition(".")[0]


@cache
def keep_loops_rolled() -> None:
    from numba.cuda.descriptor import cuda_target

    context = cuda_target.target_context
    usual = context.post_lowering

    def post_lowering(module: Any, library: Any) -> None:
        usual(module, library)
        for function in module.functions:
            if _OURS in function.name:
                _mark_loops(function)

    context.post_lowering = post_lowering


def _mark_loops(function: Any) -> None:
    """Marks every jump. LLVM heeds the mark only on those that close a loop."""
    module = function.module
    rolled = module.add_metadata(["llvm.loop.unroll.runtime.disable"])
    for block in function.blocks:
        if isinstance(block.terminator, ir.Branch | ir.ConditionalBranch):
            loop = ir.MDValue(module, [], name=str(len(module.metadata)))
            loop.operands = (loop, rolled)  # a loop's mark must begin with itself
            block.terminator.set_metadata("llvm.loop", loop)
