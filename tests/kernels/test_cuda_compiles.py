"""The phases that the CPU runs also pass the CUDA compiler, which needs no GPU."""

from types import SimpleNamespace

import numba
import pytest

from gpusched_kernels.core.records import interleaved, side_by_side
from gpusched_kernels.core.store import Store
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search import dual_pso, modified_pso
from gpusched_kernels.search.run import Population

pytest.importorskip("numba_cuda")


@pytest.mark.parametrize("search", [dual_pso.SEARCH, modified_pso.SEARCH], ids=lambda search: search.name)
def test_a_generation_compiles_to_ptx(search, monkeypatch):
    from numba import cuda

    device = SimpleNamespace(compute_capability=(8, 0))
    monkeypatch.setattr("numba.cuda.dispatcher.get_current_device", lambda: device)
    generation = search.generation

    def one_generation(instances, runs, members, lanes):
        row = cuda.blockIdx.x
        run = side_by_side(runs, row)[0]
        instance = side_by_side(instances, run.instance)[0]
        generation(Population(instance, run, interleaved(members, row), interleaved(lanes, row)))

    records = (Instance, search.run, search.member, search.scratch)
    signature = tuple(numba.typeof(Store.example(record).buffers) for record in records)
    ptx, _ = cuda.compile_ptx(one_generation, signature, cc=(8, 0))
    assert ".entry" in ptx
    assert "%tid.x" in ptx
