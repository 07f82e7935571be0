"""Decodes a user's rows on the CPU."""

from functools import cache
from typing import Any

import numba
import numpy as np

from gpusched_kernels.backends.threads import Signals, claim_task, new_signals, run_on_threads, stopped
from gpusched_kernels.cache import compile_for_cpu
from gpusched_kernels.core.bits import smaller
from gpusched_kernels.core.records import Buffers, side_by_side
from gpusched_kernels.core.simd import LANES
from gpusched_kernels.core.store import Store, lay_out
from gpusched_kernels.decode.records import Individual, Instance, Scratch
from gpusched_kernels.decode.rows import Rows, decode_rows

_ROWS_PER_TASK = 8 * LANES
_WORK_PER_THREAD = 50_000  # rows x activities; starting a thread for less costs more than it gains


def _decode_tasks(
    instances: Buffers, members: Buffers, lanes: Buffers, rows: Rows, scheme: int, signals: Signals
) -> None:
    instance = side_by_side(instances, 0)[0]
    while not stopped(signals):
        task = claim_task(signals) * _ROWS_PER_TASK
        if task >= len(rows.orders):
            return
        for first in range(task, smaller(task + _ROWS_PER_TASK, len(rows.orders)), LANES):
            count = smaller(LANES, len(rows.orders) - first)
            decode_rows(
                instance, side_by_side(members, 0), side_by_side(lanes, 0), rows, first, count, scheme
            )


@cache
def _kernel() -> Any:
    nothing = np.zeros((1, 1), np.int32)
    stores = (Store.example(record).buffers for record in (Instance, Individual, Scratch))
    arguments = (*stores, Rows.allocate(_read_only(nothing), _read_only(nothing)), 0, new_signals())
    return compile_for_cpu(_decode_tasks, tuple(map(numba.typeof, arguments)), "the decoders", _nrt=False)


def _read_only(array: Any) -> Any:
    """Makes all of users' arrays one type to the compiler."""
    view = array.view()
    view.flags.writeable = False
    return view


class RowDecoder:
    """Decodes rows of one instance. It keeps the layouts, so that a small call costs little."""

    def __init__(self, instance: Store[Instance]) -> None:
        self._instance = instance.buffers
        sizes = instance.constants()
        self._templates = [
            Store.allocate(kind, lay_out(kind, sizes, count=LANES)) for kind in (Individual, Scratch)
        ]

    def __call__(self, orders: Any, modes: Any, scheme: int, threads: int) -> Rows:
        kernel, rows = _kernel(), Rows.allocate(_read_only(orders), _read_only(modes))

        def work(thread: int, signals: Signals) -> None:
            kernel(
                self._instance, *(store.blank().buffers for store in self._templates), rows, scheme, signals
            )

        if orders.size < 2 * _WORK_PER_THREAD:
            work(0, new_signals())
        else:
            run_on_threads(work, min(threads, orders.size // _WORK_PER_THREAD))
        return rows
