"""The parallel schedule generation scheme: at each decision point, start all that fits, most urgent first.

Decision points are finishes, ready times and release times. Any order will do.
"""

from gpusched_kernels.core.bits import bit, smaller, trailing_zeros, without_lowest_bit
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import draw, fraction
from gpusched_kernels.core.simd import WINDOW
from gpusched_kernels.decode.fields import overflow
from gpusched_kernels.decode.order import free_successors, open_network
from gpusched_kernels.decode.records import Individual, Instance, Scratch

_ACTIVITY_BITS = 16


@inlined
def _can_start(instance: Instance, scratch: Scratch, mode: int, now: int) -> bool:
    over = overflow(scratch.load_now[0], instance.packed_demand[0][mode], instance.guards[0])
    word = 1
    while word < instance.words and over == 0:
        over = overflow(scratch.load_now[word], instance.packed_demand[word][mode], instance.guards[word])
        word += 1
    return (over == 0) & (instance.release[mode] <= now)


@inlined
def _take(instance: Instance, scratch: Scratch, mode: int, sign: int) -> None:
    scratch.load_now[0] += sign * instance.packed_demand[0][mode]
    for word in range(1, instance.words):
        scratch.load_now[word] += sign * instance.packed_demand[word][mode]


@inlined
def _add_running(scratch: Scratch, running: int, activity: int, finish: int) -> None:
    """Keeps the running activities sorted, with the next to finish last."""
    entry = finish << _ACTIVITY_BITS | activity
    while running > 0 and scratch.running[running - 1] < entry:
        scratch.running[running] = scratch.running[running - 1]
        running -= 1
    scratch.running[running] = entry


@inlined
def _next_finish(scratch: Scratch, running: int) -> int:
    return scratch.running[running - 1] >> _ACTIVITY_BITS


@kernel
def decode_parallel(
    instance: Instance, individual: Individual, scratch: Scratch, delay: int, stream: int
) -> None:
    """Leaves the activities in `scratch.sequence` as they were started.

    An activity that could start is postponed to the next decision point with probability `delay`, by the
    draws of `stream` in turn. If that leaves nothing running, the draws are repeated at the same time.
    """
    open_network(instance, individual, scratch)
    for word in range(instance.words):
        scratch.load_now[word] = instance.idle_load[word]
    now = started = running = stop = draws = 0
    while started < instance.activities:
        postponed = False
        block, candidates = 0, scratch.eligible[0]
        while candidates != 0 or block + 1 < instance.blocks:
            if candidates == 0:
                block += 1
                candidates = scratch.eligible[block]
                continue
            place = block * WINDOW + trailing_zeros(candidates)
            candidates = without_lowest_bit(candidates)
            activity = individual.order[place]
            mode = individual.mode[activity]
            if not _can_start(instance, scratch, mode, now):
                continue
            duration = instance.duration[mode]
            if delay > 0 and duration > 0:
                draws += 1
                if fraction(draw(stream, draws), 0) < delay:
                    postponed = True
                    continue
            scratch.eligible[block] ^= bit(place)
            _take(instance, scratch, mode, 1)
            _add_running(scratch, running, activity, now + duration)
            individual.start[activity], individual.finish[activity] = now, now + duration
            scratch.sequence[started] = activity
            started, running = started + 1, running + 1
            if duration == 0:
                break  # its successors may be more urgent than the candidates left

        if running > 0:
            now = smaller(_next_finish(scratch, running), instance.stops[stop])
        elif not postponed:
            now = instance.stops[stop]
        stop += now == instance.stops[stop]
        while running > 0 and _next_finish(scratch, running) == now:
            running -= 1
            activity = scratch.running[running] & (1 << _ACTIVITY_BITS) - 1
            _take(instance, scratch, individual.mode[activity], -1)
            free_successors(instance, scratch, activity)
