"""Runs searches on the CPU. Each thread takes population after population, until it ends or pauses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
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
from gpusched_kernels.search.islands import exchange
from gpusched_kernels.search.run import Population, Search, conclude

_MOST_BYTES = 128 * 2**20
_ADVANCE, _EXCHANGE = range(2)


@dataclass(frozen=True)
class CpuBackend:
    width: int  # threads
    name = "cpu"
    simd = True

    def waves(self, search: Search, instances: Store[Instance], settings: Settings) -> Iterator[Wave]:
        return split_into_waves(search, instances, settings, _MOST_BYTES, self.width)

    def run_wave(self, wave: Wave, watch: Callable[[], None]) -> None:
        search, kernel = wave.search, compiled(wave.search)
        members = Store.allocate(
            search.member, lay_out(search.member, wave.sizes, len(wave), wave.sizes["size"])
        )
        scratch_table = lay_out(search.scratch, wave.sizes, len(wave), LANES)
        scratch_table[:, ORIGIN] = 0  # one run after another uses the same memory
        scratches = [Store.allocate(search.scratch, scratch_table) for _ in range(min(self.width, len(wave)))]

        def launch(step: int, thread: int, signals: Signals) -> None:
            stores = (wave.instances, wave.runs, members, scratches[thread])
            kernel(*(store.buffers for store in stores), step, signals)

        while True:
            run_on_threads(partial(launch, _ADVANCE), len(scratches), watch)
            if wave.runs.scalars("done").all():
                return
            launch(_EXCHANGE, 0, new_signals())
            watch()


@cache
def compiled(search: Search) -> Any:
    generation = search.generation

    def run_tasks(
        instances: Buffers, runs: Buffers, members: Buffers, lanes: Buffers, step: int, signals: Signals
    ) -> None:
        while True:
            row = claim_task(signals)
            if row >= len(runs.table):
                return
            run = side_by_side(runs, row)[0]
            if step == _EXCHANGE:
                if run.island == 0:
                    exchange(runs, row)
                continue
            instance = side_by_side(instances, run.instance)[0]
            population = Population(instance, run, side_by_side(members, row), side_by_side(lanes, row))
            began = nanoseconds() - run.elapsed
            while not run.done and not run.paused:
                if stopped(signals):
                    return
                generation(population)
                conclude(population, nanoseconds() - began)

    stores = (
        Store.example(record).buffers for record in (Instance, search.run, search.member, search.scratch)
    )
    signature = tuple(map(numba.typeof, (*stores, 0, new_signals())))
    return compile_for_cpu(run_tasks, signature, search.name, _nrt=False)
