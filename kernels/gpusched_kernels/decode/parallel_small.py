"""The parallel scheme for a CPU on a small project, wholly in vectors, with a lane for each member.

A table has a row for each place in the members' orders. At each time, one pass down the rows finds what has
finished, and another the few rows that could start in some lane. A third starts all that do, and only there
does a row wait for the one before. That takes time in the square of the project's size, but hardly a branch
or a scalar step, so up to 64 activities it beats `parallel_lockstep`.
"""

from gpusched_kernels.core.bits import bit, larger, trailing_zeros, without_lowest_bit
from gpusched_kernels.core.jit import cpu_only
from gpusched_kernels.core.lanes import (
    LANES,
    Lanes,
    as_bits,
    in_every_lane,
    lane_numbers,
    least,
    load_lanes,
    pinned,
    store_lanes,
    where,
)
from gpusched_kernels.core.records import Group, Vector
from gpusched_kernels.decode.records import SMALL_ROW, Individual, Instance, Scratch

_UNSTARTED = 2**31 - 1  # as a finish
_HALF = 32  # activities whose bits fit one lane
# The vectors of a row. The last two are sets in two halves: the activity's predecessors, and all but itself.
_FINISH, _NEED, _DURATION, _AWAITED, _, _OTHERS, _ = range(0, SMALL_ROW, LANES)


@cpu_only
def is_small(instance: Instance) -> bool:
    return instance.blocks == 1 and instance.words == 1 and len(instance.stops) == 1


@cpu_only
def _lay_out(halves: int, instance: Instance, member: Individual, table: Vector, lane: int) -> None:
    demand, duration = pinned(instance.packed_demand[0]), pinned(instance.duration)
    order, modes, predecessors = pinned(member.order), pinned(member.mode), pinned(instance.predecessor_set)
    for place in range(instance.activities):
        activity, cell = order[place], place * SMALL_ROW + lane
        mode, awaited, others = modes[activity], predecessors[activity], ~bit(activity)
        table[cell + _NEED], table[cell + _DURATION] = demand[mode], duration[mode]
        for half in range(halves):
            table[cell + _AWAITED + half * LANES] = awaited >> _HALF * half & (1 << _HALF) - 1
            table[cell + _OTHERS + half * LANES] = others >> _HALF * half & (1 << _HALF) - 1


@cpu_only
def _held_up(halves: int, table: Vector, row: int, low: Lanes, high: Lanes) -> Lanes:
    """0 where the activity has not started, and none of its predecessors is among the unfinished."""
    held_up = load_lanes(table, row + _FINISH) - _UNSTARTED | load_lanes(table, row + _AWAITED) & low
    return held_up | load_lanes(table, row + _AWAITED + LANES) & high if halves > 1 else held_up


@cpu_only
def _decode(
    halves: int, instance: Instance, members: Group[Individual], scratch: Scratch, count: int
) -> None:
    table = scratch.by_place
    for lane in range(count):
        _lay_out(halves, instance, members[lane], table, lane)
    end, guards = instance.activities * SMALL_ROW, larger(instance.guards[0], 1)
    for row in range(0, end, SMALL_ROW):
        store_lanes(table, row + _FINISH, where(lane_numbers() < count, _UNSTARTED, 0))
    store_lanes(table, end + _FINISH, _UNSTARTED)
    first = last = 0  # all rows before the first have finished, and none after the last has started
    now = in_every_lane(0)
    low = high = in_every_lane(-1)  # the set of the unfinished
    while first < end:
        load, then = in_every_lane(instance.idle_load[0]), in_every_lane(_UNSTARTED - 1)
        for row in range(first, last + 1, SMALL_ROW):
            finish = load_lanes(table, row + _FINISH)
            low = where(finish == now, low & load_lanes(table, row + _OTHERS), low)
            if halves > 1:
                high = where(finish == now, high & load_lanes(table, row + _OTHERS + LANES), high)
            runs = now + 1 < finish + 1  # the sum wraps round if it has not started
            load = where(runs, load + load_lanes(table, row + _NEED), load)
            then = where(runs, least(then, finish), then)
        while not as_bits(now < load_lanes(table, first + _FINISH)):
            first += SMALL_ROW

        promising = 0  # a bit for each row from the first on
        for row in range(end - SMALL_ROW, first - 1, -SMALL_ROW):
            over = load + load_lanes(table, row + _NEED) & guards
            promising += promising + (as_bits((_held_up(halves, table, row, low, high) | over) == 0) != 0)

        # A lane that starts an activity of no duration starts no other, and looks again at the same time.
        halted = in_every_lane(0)
        while promising:
            row, promising = first + trailing_zeros(promising) * SMALL_ROW, without_lowest_bit(promising)
            held_up, duration = _held_up(halves, table, row, low, high), load_lanes(table, row + _DURATION)
            total = load + where((held_up | halted) == 0, load_lanes(table, row + _NEED), guards)
            starts, finish = total & guards == 0, now + duration
            halted |= where((held_up | duration) == 0, -1, 0)
            load, then = where(starts, total, load), where(starts, least(then, finish), then)
            store_lanes(table, row + _FINISH, where(starts, finish, load_lanes(table, row + _FINISH)))
            last = larger(last, row)
        now = then

    for lane in range(count):
        order, finishes = pinned(members[lane].order), pinned(members[lane].finish)
        for place in range(instance.activities):
            finishes[order[place]] = table[place * SMALL_ROW + _FINISH + lane]


@cpu_only
def decode_small_in_parallel(
    instance: Instance, members: Group[Individual], scratch: Scratch, count: int
) -> None:
    if instance.activities <= _HALF:
        _decode(1, instance, members, scratch, count)
    else:
        _decode(2, instance, members, scratch, count)
