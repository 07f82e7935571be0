"""Runs searches on the CPU. Each thread takes a run, sees it through, and takes the next."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numba

from gpusched_kernels.backends.threads import (
    Signals,
    claim_task,
    nanoseconds,
    new_signals,
    run_on_threads,
    stopped,
)
from gpusched_kernels.backends.wave import Settings, Wave, split_into_waves
from gpusched_kernels.cache import compile_for_cpu
from gpusched_kernels.core.records import ORIGIN, Buffers, side_by_side
from gpusched_kernels.core.simd import LANES
from gpusched_kernels.core.store import Store, lay_out
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.run import Population, Search, conclude

_MOST_RUNS = 4096
_MOST_BYTES = 128 * 2**20


def waves(search: Search, instances: Store[Instance], settings: Settings, threads: int) -> Iterator[Wave]:
    return split_into_waves(search, instances, settings, _MOST_BYTES, threads, max(_MOST_RUNS, threads))


def run_wave(wave: Wave, threads: int, watch: Callable[[], None]) -> None:
    """After Ctrl-C, which is raised again, each run holds the best of the generations that it finished."""
    search, count = wave.search, len(wave)
    kernel = compiled(search)
    members = Store.allocate(search.member, lay_out(search.member, wave.sizes, count, wave.sizes["size"]))
    scratch_table = lay_out(search.scratch, wave.sizes, count, LANES)
    scratch_table[:, ORIGIN] = 0  # one run after another uses the same memory

    def work(signals: Signals) -> None:
        scratch = Store.allocate(search.scratch, scratch_table)
        kernel(wave.instances.buffers, wave.runs.buffers, members.buffers, scratch.buffers, signals)

    run_on_threads(work, min(threads, count), watch)


@cache
def compiled(search: Search) -> Any:
    generation = search.generation

    def run_tasks(
        instances: Buffers, runs: Buffers, members: Buffers, lanes: Buffers, signals: Signals
    ) -> None:
        while True:
            row = claim_task(signals)
            if row >= len(runs.table):
                return
            run = side_by_side(runs, row)[0]
            instance = side_by_side(instances, run.instance)[0]
            population = Population(instance, run, side_by_side(members, row), side_by_side(lanes, row))
            began = nanoseconds()
            while not run.done:
                if stopped(signals):
                    return
                generation(population)
                conclude(population, nanoseconds() - began)

    stores = (
        Store.example(record).buffers for record in (Instance, search.run, search.member, search.scratch)
    )
    signature = tuple(map(numba.typeof, (*stores, new_signals())))
    return compile_for_cpu(run_tasks, signature, search.name, _nrt=False)
