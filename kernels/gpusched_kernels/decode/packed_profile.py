"""The load in each period, searched one period at a time. It suits a GPU thread.

Periods from `scratch.frontier` on are idle and not yet written, which makes clearing cost nothing.
"""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.jit import inlined
from gpusched_kernels.decode.fields import overflow
from gpusched_kernels.decode.records import Instance, Scratch


@inlined
def fits_in_column(instance: Instance, scratch: Scratch, mode: int, column: int) -> bool:
    over = overflow(scratch.load[0][column], instance.packed_demand[0][mode], instance.guards[0])
    word = 1
    while over == 0 and word < instance.words:
        over = overflow(scratch.load[word][column], instance.packed_demand[word][mode], instance.guards[word])
        word += 1
    return over == 0


@inlined
def earliest_fit(instance: Instance, scratch: Scratch, mode: int, start: int) -> int:
    """Tests a window from its end, so that a conflict skips as far as it can, and tests no period twice."""
    duration = instance.duration[mode]
    untested, end = start, smaller(start + duration, scratch.frontier)
    period = end - 1
    while period >= untested:
        if fits_in_column(instance, scratch, mode, period):
            period -= 1
        else:
            start, untested = period + 1, end
            end = smaller(start + duration, scratch.frontier)
            period = end - 1
    return start


@inlined
def add_use(instance: Instance, scratch: Scratch, mode: int, start: int, sign: int) -> None:
    finish, frontier = start + instance.duration[mode], scratch.frontier
    for word in range(instance.words):
        load, demand = scratch.load[word], sign * instance.packed_demand[word][mode]
        for period in range(frontier, finish):
            load[period] = instance.idle_load[word]
        for period in range(start, finish):
            load[period] += demand
    scratch.frontier = larger(frontier, finish)
