"""The parallel scheme under levels and targets: at each decision point, start every piece that fits.

The most urgent go first, so where activities may pause, one can displace another in any period.
"""

from gpusched_kernels.core.bits import larger, select, smaller
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.records import Vector
from gpusched_kernels.decode.investment.levels import fieldwise_larger, hire, holds
from gpusched_kernels.decode.investment.records import FOREVER, ParallelScratch, PiecePlan
from gpusched_kernels.decode.records import ARC_GROUP, NEXT_GROUP, Instance

_ACTIVITY_BITS = 16
_ACTIVITY_MASK = (1 << _ACTIVITY_BITS) - 1
_NOT_BUSY = -1


@inlined
def pieces_of(instance: Instance, mode: int) -> int:
    return select(instance.pieces, larger(instance.duration[mode], 1), 1)


@inlined
def _enqueue(scratch: ParallelScratch, queued: int, activity: int) -> None:
    scratch.queue[queued] = scratch.first_place[activity] << _ACTIVITY_BITS | activity


@inlined
def _open(instance: Instance, plan: PiecePlan, scratch: ParallelScratch) -> None:
    hire(instance, scratch, plan.level)
    for word in range(instance.level_words):
        scratch.in_use[word] = 0
    for place in range(plan.listed - 1, -1, -1):
        activity = plan.piece_list[place]
        scratch.next_place[place], scratch.first_place[activity] = scratch.first_place[activity], place
    for activity in range(instance.activities):
        scratch.worked[activity], scratch.busy_until[activity] = 0, _NOT_BUSY


@inlined
def queue_sources(instance: Instance, scratch: ParallelScratch) -> int:
    """Queues the activities without predecessors, and gives their number."""
    queued = 0
    for activity in range(instance.activities):
        scratch.waiting[activity] = instance.predecessor_count[activity]
        if instance.predecessor_count[activity] == 0:
            _enqueue(scratch, queued, activity)
            queued += 1
    return queued


@inlined
def _sort_queue(scratch: ParallelScratch, queued: int) -> None:
    """By insertion, since few entries change from one decision point to the next."""
    for index in range(1, queued):
        entry, hole = scratch.queue[index], index
        while hole > 0 and scratch.queue[hole - 1] > entry:
            scratch.queue[hole] = scratch.queue[hole - 1]
            hole -= 1
        scratch.queue[hole] = entry


@inlined
def _fits(instance: Instance, scratch: ParallelScratch, mode: int) -> bool:
    fits = True
    for word in range(instance.level_words):
        fits &= holds(instance, scratch.room[word], scratch.in_use[word] + instance.level_demand[word][mode])
    return fits


@inlined
def _take(instance: Instance, scratch: ParallelScratch, mode: int, sign: int) -> None:
    for word in range(instance.level_words):
        scratch.in_use[word] += sign * instance.level_demand[word][mode]


@inlined
def _start_pieces(
    instance: Instance, plan: PiecePlan, scratch: ParallelScratch, queued: int, now: int, idle: bool
) -> int:
    """Gives the next decision point, which is `now` again after an activity that takes no time."""
    upcoming = select(idle, now + 1, FOREVER)
    for index in range(queued):
        activity = scratch.queue[index] & _ACTIVITY_MASK
        if scratch.busy_until[activity] != _NOT_BUSY:
            upcoming = smaller(upcoming, scratch.busy_until[activity])
            continue
        mode, worked = plan.mode[activity], scratch.worked[activity]
        left = instance.duration[mode] - worked
        length = select(instance.pieces, smaller(left, 1), left)
        ready = larger(instance.release[mode], select(length == left, plan.target[activity] - length, 0))
        if ready > now:
            upcoming = smaller(upcoming, ready)
        elif length == 0 or (not idle and _fits(instance, scratch, mode)):
            _take(instance, scratch, mode, 1)
            if worked == 0:
                plan.start[activity] = now
            scratch.worked[activity], scratch.busy_until[activity] = worked + length, now + length
            if length == 0:
                return now  # its successors may be more urgent than the candidates left
            if instance.pieces:
                plan.period[instance.first_piece[activity] + worked] = now
            upcoming = smaller(upcoming, now + length)
    return upcoming


@inlined
def queue_successors(instance: Instance, scratch: ParallelScratch, queued: int, activity: int) -> int:
    group = activity
    while True:
        for slot in range(ARC_GROUP):
            successor = instance.successors[group][slot]
            if successor < instance.activities:
                scratch.waiting[successor] -= 1
                if scratch.waiting[successor] == 0:
                    _enqueue(scratch, queued, successor)
                    queued += 1
        group = instance.successors[group][NEXT_GROUP]
        if group == 0:
            return queued


@inlined
def _end_pieces(instance: Instance, plan: PiecePlan, scratch: ParallelScratch, queued: int, now: int) -> int:
    """Gives the new length of the queue."""
    index = kept = 0
    while index < queued:
        entry = scratch.queue[index]
        activity, index = entry & _ACTIVITY_MASK, index + 1
        if scratch.busy_until[activity] == now:
            scratch.busy_until[activity] = _NOT_BUSY
            _take(instance, scratch, plan.mode[activity], -1)
            if scratch.worked[activity] == instance.duration[plan.mode[activity]]:
                plan.finish[activity] = now
                queued = queue_successors(instance, scratch, queued, activity)
                continue
            entry = scratch.next_place[entry >> _ACTIVITY_BITS] << _ACTIVITY_BITS | activity
        scratch.queue[kept] = entry
        kept += 1
    return kept


@kernel
def decode_parallel(
    instance: Instance, plan: PiecePlan, scratch: ParallelScratch, idle: Vector, idle_count: int
) -> None:
    """Any list will do. No work starts in the first `idle_count` periods named by `idle`, which rise."""
    _open(instance, plan, scratch)
    queued, now, passed = queue_sources(instance, scratch), 0, 0
    while queued:
        while passed < idle_count and idle[passed] < now:
            passed += 1
        _sort_queue(scratch, queued)
        is_idle = passed < idle_count and idle[passed] == now
        now = _start_pieces(instance, plan, scratch, queued, now, is_idle)
        for word in range(instance.level_words):
            scratch.peak[word] = fieldwise_larger(instance, scratch.peak[word], scratch.in_use[word])
        queued = _end_pieces(instance, plan, scratch, queued, now)
