"""The parallel scheme for a CPU, which takes a step of each of `LANES` members in turn.

A step starts a member's most urgent activity that fits, and moves its time on if that one had no rival. Every
table has a column for each lane, and a `cell` is row x LANES + lane. The candidates, which are the eligible
activities, fill the first rows of their column in any order. So one pass down the rows, with a vector for
each, chooses for all lanes, and its work does not grow with the rest of the project:

              lane 0   lane 1   lane 2
    row 0     rank 7   rank 3   rank 9
    row 1     rank 4   vacant   rank 2      each with its demand; that of a vacant cell never fits
    row 2     vacant   vacant   rank 5

A like table holds timers: one for each activity that runs, and for each that waits only for its release.
What happens in only some lanes is gathered, as bits or in a list, and done in one loop, to spare branches.
"""

from typing import NamedTuple

from gpusched_kernels.core.bits import count_bits, larger, select, trailing_zeros, without_lowest_bit
from gpusched_kernels.core.jit import cpu_only
from gpusched_kernels.core.lanes import (
    LANE_BITS,
    LANES,
    Lanes,
    as_bits,
    greatest,
    in_every_lane,
    lane_numbers,
    least,
    load_lanes,
    per_lane,
    pinned,
    store_lanes,
    where,
)
from gpusched_kernels.core.records import Group, Vector
from gpusched_kernels.core.simd import WINDOW
from gpusched_kernels.decode.records import ARC_GROUP, NEXT_GROUP, Individual, Instance, Scratch

_LOW_BITS = 16  # of a key or a standing
_LOW, _HIGH = (1 << _LOW_BITS) - 1, 1 << _LOW_BITS
_NEVER = 2**31 - 1  # as a key, a standing or a time


class _State(NamedTuple):
    instance: Instance
    members: Group[Individual]
    scratch: Scratch
    # Constants to the compiler, in the usual cases.
    words: int
    is_plain: bool  # one mode each, and no release times
    # By lane.
    now: Vector
    vacant: Vector  # the first cell that holds no candidate
    spare: Vector  # the cell of a spare timer, whose `timed` is that of the next
    chosen: Vector  # the activity to start
    cell: Vector  # where that is a candidate


@cpu_only
def _guards(instance: Instance, word: int) -> int:
    """As a demand they never fit, so there is one even if no resource is limited."""
    return larger(instance.guards[word], 1)


@cpu_only
def _mode(state: _State, lane: int, activity: int) -> int:
    return activity if state.is_plain else state.members[lane].mode[activity]


@cpu_only
def _open(instance: Instance, members: Group[Individual], scratch: Scratch, count: int) -> int:
    """Lists the activities that have no predecessor in `unblocked`, and gives their number.

    An activity's standing is its rank, and above that its unfinished predecessors less one. So it turns
    negative when the last of them finishes. The sentinel's never does, with three arcs from each of 10,000.
    """
    for first in range(0, len(scratch.until), LANES):
        store_lanes(scratch.until, first, _NEVER)
        store_lanes(scratch.timed, first, lane_numbers() + (first + LANES))
    for word in range(instance.words):
        store_lanes(scratch.lane_load[word], 0, instance.idle_load[word])
        for first in range(0, len(scratch.candidate_key), LANES):
            store_lanes(scratch.need[word], first, _guards(instance, word))
    for lane in range(count):
        order = pinned(members[lane].order)
        for place in range(instance.activities):
            scratch.standing[order[place] * LANES + lane] = place
    store_lanes(scratch.standing, instance.activities * LANES, _NEVER)
    unblocked = 0
    for activity in range(instance.activities):
        first, blockers = activity * LANES, instance.predecessor_count[activity]
        store_lanes(scratch.standing, first, load_lanes(scratch.standing, first) + (blockers - 1) * _HIGH)
        if blockers == 0:
            store_lanes(scratch.unblocked, unblocked, lane_numbers() + first)
            unblocked += count
    return unblocked


@cpu_only
def _set_timer(state: _State, lane: int, until: int, timed: int) -> None:
    scratch, timer = state.scratch, state.spare[lane]
    state.spare[lane] = scratch.timed[timer]
    scratch.until[timer], scratch.timed[timer] = until, timed


@cpu_only
def _hold_back(state: _State, unblocked: int) -> int:
    """Takes from the list what is not yet released, and gives it a timer with its cell's complement."""
    instance, scratch, kept = state.instance, state.scratch, 0
    for turn in range(unblocked):
        cell = scratch.unblocked[turn]
        lane = cell & LANES - 1
        release = instance.release[_mode(state, lane, cell >> LANE_BITS)]
        if release > state.now[lane]:
            _set_timer(state, lane, release, ~cell)
        else:
            scratch.unblocked[kept], kept = cell, kept + 1
    return kept


@cpu_only
def _admit(state: _State, unblocked: int) -> None:
    instance, scratch = state.instance, state.scratch
    for turn in range(unblocked):
        cell = scratch.unblocked[turn]
        lane, activity = cell & LANES - 1, cell >> LANE_BITS
        mode, vacant = _mode(state, lane, activity), state.vacant[lane]
        state.vacant[lane] = vacant + LANES
        scratch.candidate_key[vacant] = (scratch.standing[cell] & _LOW) << _LOW_BITS | activity
        for word in range(state.words):
            scratch.need[word][vacant] = instance.packed_demand[word][mode]


@cpu_only
def _choose(state: _State) -> tuple[Lanes, Lanes]:
    """Of the candidates that fit, the least key and the union of all, which differ if there are several."""
    instance, scratch = state.instance, state.scratch
    chosen, union, its_cell, cell = in_every_lane(_NEVER), in_every_lane(0), lane_numbers(), lane_numbers()
    for row in range(greatest(load_lanes(state.vacant, 0)) >> LANE_BITS):
        over, key = in_every_lane(0), load_lanes(scratch.candidate_key, row * LANES)
        for word in range(state.words):
            total = load_lanes(scratch.need[word], row * LANES) + load_lanes(scratch.lane_load[word], 0)
            over |= total & _guards(instance, word)
        its_cell = where(over == 0, where(key < chosen, cell, its_cell), its_cell)
        chosen, union = where(over == 0, least(chosen, key), chosen), where(over == 0, union | key, union)
        cell += LANES
    store_lanes(state.chosen, 0, chosen & _LOW)
    store_lanes(state.cell, 0, its_cell)
    return chosen, union


@cpu_only
def _start(state: _State, lane: int) -> None:
    """Starts the chosen candidate, and moves the last into its cell."""
    instance, scratch, activity = state.instance, state.scratch, state.chosen[lane]
    finish = state.now[lane] + instance.duration[_mode(state, lane, activity)]
    state.members[lane].finish[activity] = finish
    _set_timer(state, lane, finish, activity)
    cell, last = state.cell[lane], state.vacant[lane]
    scratch.candidate_key[cell] = scratch.candidate_key[last]
    for word in range(state.words):
        need = scratch.need[word]
        demand = need[cell]
        need[cell], need[last] = need[last], _guards(instance, word)
        scratch.lane_load[word][lane] += demand


@cpu_only
def _find_due_timers(state: _State, end: int) -> int:
    """Lists each window before `end` that has any, as their bits and its first cell. Gives the list's end."""
    scratch, now, listed = state.scratch, load_lanes(state.now, 0), 0
    for first in range(0, end, WINDOW):
        due = 0
        for offset in range(0, WINDOW, LANES):
            due |= as_bits(load_lanes(scratch.until, first + offset) == now) << offset
        scratch.due[listed], scratch.due[listed + 1] = due, first
        listed += 2 * (due != 0)
    return listed


@cpu_only
def _free_successors(state: _State, group: int, lane: int, unblocked: int, queued: int) -> tuple[int, int]:
    """Of one group of arcs; the next joins `arc_queue`. Gives the new lengths of `unblocked` and of that."""
    scratch, arcs = state.scratch, state.instance.successors[group]
    for slot in range(ARC_GROUP):
        scratch.unblocked[unblocked] = cell = arcs[slot] * LANES + lane
        scratch.standing[cell] = standing = scratch.standing[cell] - _HIGH
        unblocked += standing < 0
    scratch.arc_queue[queued] = arcs[NEXT_GROUP] * LANES + lane
    return unblocked, queued + (arcs[NEXT_GROUP] != 0)


@cpu_only
def _end_timers(state: _State, listed: int) -> int:
    """Gives the length of `unblocked`. One loop takes all windows, since the end of each is a surprise."""
    instance, scratch = state.instance, state.scratch
    due, at, unblocked, queued = scratch.due[0], 0, 0, 0
    while at < listed:
        timer, due = scratch.due[at + 1] + trailing_zeros(due), without_lowest_bit(due)
        at, due = at + 2 * (due == 0), select(due, due, scratch.due[at + 2])
        lane, timed = timer & LANES - 1, scratch.timed[timer]
        scratch.until[timer], scratch.timed[timer], state.spare[lane] = _NEVER, state.spare[lane], timer
        if not state.is_plain and timed < 0:
            scratch.unblocked[unblocked], unblocked = ~timed, unblocked + 1
        else:
            for word in range(state.words):
                scratch.lane_load[word][lane] -= instance.packed_demand[word][_mode(state, lane, timed)]
            unblocked, queued = _free_successors(state, timed, lane, unblocked, queued)
    turn = 0
    while turn < queued:
        cell, turn = scratch.arc_queue[turn], turn + 1
        unblocked, queued = _free_successors(state, cell >> LANE_BITS, cell & LANES - 1, unblocked, queued)
    return unblocked


@cpu_only
def _decode(
    words: int,
    is_plain: bool,
    instance: Instance,
    members: Group[Individual],
    scratch: Scratch,
    count: int,
    unblocked: int,
) -> None:
    vacant, spare = per_lane(), per_lane()
    state = _State(
        instance, members, scratch, words, is_plain, per_lane(), vacant, spare, per_lane(), per_lane()
    )
    store_lanes(vacant, 0, lane_numbers())
    store_lanes(spare, 0, lane_numbers())
    unstarted, end = count * instance.activities, 0
    while unstarted > 0:
        if not is_plain and len(instance.stops) > 1:
            unblocked = _hold_back(state, unblocked)
        _admit(state, unblocked)
        chosen, union = _choose(state)
        store_lanes(vacant, 0, load_lanes(vacant, 0) - where(chosen == _NEVER, 0, LANES))
        end = larger(end, greatest(load_lanes(spare, 0)) + 1)
        starting = as_bits(chosen < _NEVER)
        unstarted -= count_bits(starting)
        while starting:
            _start(state, trailing_zeros(starting))
            starting = without_lowest_bit(starting)

        due = in_every_lane(_NEVER - 1)  # where a lane has no timer, no spare one must seem due
        for first in range(0, end, WINDOW):
            for offset in range(0, WINDOW, LANES):
                due = least(due, load_lanes(scratch.until, first + offset))
        store_lanes(state.now, 0, where(chosen < union, load_lanes(state.now, 0), due))
        unblocked = _end_timers(state, _find_due_timers(state, end))


@cpu_only
def decode_parallel_in_lockstep(
    instance: Instance, members: Group[Individual], scratch: Scratch, count: int
) -> None:
    unblocked = _open(instance, members, scratch, count)
    if instance.words > 1:
        _decode(instance.words, False, instance, members, scratch, count, unblocked)
    elif instance.mode_bits or len(instance.stops) > 1:
        _decode(1, False, instance, members, scratch, count, unblocked)
    else:
        _decode(1, True, instance, members, scratch, count, unblocked)
