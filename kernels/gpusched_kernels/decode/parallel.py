"""The parallel schedule generation scheme: at each decision point, start all that fits, most urgent first.

Decision points are finishes, ready times and release times. Any order will do.
"""

from gpusched_kernels.core.bits import select, shift_right, smaller, without_lowest_bit
from gpusched_kernels.core.crew import across, crew_min, crew_size
from gpusched_kernels.core.jit import inlined, kernel, narrow
from gpusched_kernels.decode.delays import is_postponed
from gpusched_kernels.decode.eligibility import (
    flip,
    free_successors,
    is_own,
    last_block,
    lowest_rank,
    open_network,
    own_word,
)
from gpusched_kernels.decode.fields import overflow
from gpusched_kernels.decode.parallel_crews import decode_parallel_in_crews
from gpusched_kernels.decode.records import Individual, Instance, Scratch

_NONE = 2**30  # as a rank or a time


@inlined
@narrow
def _meets_the_rest(instance: Instance, scratch: Scratch, mode: int, now: int) -> bool:
    """The release time, and the words of the load after the first."""
    over = 0
    for word in range(1, instance.words):
        over |= overflow(scratch.load_now[word], instance.packed_demand[word][mode], instance.guards[word])
    return (over == 0) & (instance.release[mode] <= now)


@inlined
@narrow
def _take_the_rest(instance: Instance, scratch: Scratch, mode: int, sign: int) -> None:
    for word in range(1, instance.words):
        scratch.load_now[word] += sign * instance.packed_demand[word][mode]


@inlined
@narrow
def add_running(scratch: Scratch, running: int, rank: int, finish: int) -> None:
    """Keeps the running activities sorted, with the next to finish last."""
    while running > 0 and scratch.running_until[running - 1] < finish:
        scratch.running[running] = scratch.running[running - 1]
        scratch.running_until[running] = scratch.running_until[running - 1]
        running -= 1
    scratch.running[running], scratch.running_until[running] = rank, finish


@inlined
@narrow
def next_finish(scratch: Scratch, running: int) -> int:
    return scratch.running_until[running - 1] if running else _NONE


@inlined
@narrow
def _decode(
    instance: Instance, individual: Individual, scratch: Scratch, delay: int, high: int, low: int
) -> None:
    """A step starts one activity or moves time on. One loop does both, so a warp's crews keep together."""
    load = instance.idle_load[0]
    guards = instance.guards[0]
    is_plain = instance.words + len(instance.stops) == 2
    now = started = running = stop = draws = block = 0
    candidates, postponed = own_word(scratch, 0), False
    while started < instance.activities:
        own = _NONE  # this lane's most urgent activity that can start
        while candidates != 0 or block < last_block(instance):
            if candidates == 0:
                block += 1
                candidates = own_word(scratch, block)
                continue
            rank = lowest_rank(block, candidates)
            if overflow(load, scratch.first_need[rank], guards) == 0 and (
                is_plain or _meets_the_rest(instance, scratch, individual.mode[scratch.ranked[rank]], now)
            ):
                own = rank
                break
            candidates = without_lowest_bit(candidates)

        rank, duration = crew_min(own), 0
        if rank != _NONE:
            activity = scratch.ranked[rank]
            mode = individual.mode[activity]
            duration = instance.duration[mode]
            candidates = select(is_own(rank), without_lowest_bit(candidates), candidates)
            draws += duration > 0
            if delay > 0 and duration > 0 and is_postponed(delay, high, low, draws):
                postponed = True
            else:
                flip(scratch, rank, is_own(rank))
                load += scratch.first_need[rank]
                _take_the_rest(instance, scratch, mode, 1)
                add_running(scratch, running, rank, now + duration)
                individual.start[activity], individual.finish[activity] = now, now + duration
                if len(scratch.sequence):
                    scratch.sequence[started] = activity
                started, running = started + 1, running + 1

        # The successors of an activity that takes no time may be more urgent than the candidates left.
        if duration == 0:
            if running > 0 or not postponed:
                now = smaller(next_finish(scratch, running), instance.stops[stop])
            stop += now == instance.stops[stop]
            while next_finish(scratch, running) == now:
                running -= 1
                activity = scratch.ranked[scratch.running[running]]
                load -= scratch.first_need[scratch.running[running]]
                if instance.words > 1:
                    _take_the_rest(instance, scratch, individual.mode[activity], -1)
                free_successors(instance, scratch, activity)
            block, candidates, postponed = 0, own_word(scratch, 0), False


@kernel
def _decode_by_ranks(
    instance: Instance, individual: Individual, scratch: Scratch, delay: int, stream: int
) -> None:
    open_network(instance, individual, scratch)
    for rank in across(instance.activities):
        scratch.first_need[rank] = instance.packed_demand[0][individual.mode[scratch.ranked[rank]]]
    for word in across(instance.words):
        scratch.load_now[word] = instance.idle_load[word]
    _decode(instance, individual, scratch, delay, shift_right(stream, 32), stream)


@inlined
def decode_parallel(
    instance: Instance, individual: Individual, scratch: Scratch, delay: int, stream: int
) -> None:
    """An activity that could start is postponed to the next decision point with probability `delay`.

    That is by the draws of `stream` in turn. If that leaves nothing running, the draws are repeated at the
    same time.
    """
    if crew_size() > 1 and len(scratch.state):
        decode_parallel_in_crews(instance, individual, scratch, delay, stream)
    else:
        _decode_by_ranks(instance, individual, scratch, delay, stream)
