"""The serial scheme for a CPU, which places an activity of each of `LANES` members in turn.

One placement is a long chain of dependent steps. Taking each step for several members in turn lets the
processor overlap their chains. The loops over lanes handle the common case without a branch, and leave the
rest to a second look.

The lanes' profiles lie end to end in `scratch.load`, so a lane's column is its period + lane x pitch. They
are cleared only as the schedules reach them, since a horizon is many times as long as a good schedule.
"""

from typing import NamedTuple

from gpusched_kernels.core.bits import larger, shift_right, smaller, trailing_zeros, without_lowest_bit
from gpusched_kernels.core.jit import cpu_only
from gpusched_kernels.core.lanes import LANE_BITS, LANES, as_bits, greatest, load_lanes, per_lane, pinned
from gpusched_kernels.core.records import Group, Matrix, Vector
from gpusched_kernels.core.simd import STRETCH, WINDOW, add_to_stretch, clear_of, fill, quad
from gpusched_kernels.decode.network import arcs_into
from gpusched_kernels.decode.records import Individual, Instance, Scratch
from gpusched_kernels.decode.vector_profile import earliest_fit, further_periods, starts_of_runs, use_of

_NO_FLOOR = -(2**31)  # which the compiler knows that no time is below


class _State(NamedTuple):
    instance: Instance
    members: Group[Individual]
    scratch: Scratch
    width: int  # lanes in use
    is_plain: bool  # one mode each, one word of loads and no floors; a constant to the compiler
    # By lane, of the activity that is being placed.
    activity: Vector
    mode: Vector
    duration: Vector
    start: Vector  # at the earliest


@cpu_only
def _pitch(state: _State) -> int:
    return len(state.scratch.load[0]) // LANES


@cpu_only
def _set_floors(instance: Instance, member: Individual, backward: int) -> int:
    """Puts release times where a backward pass has its floors, and gives the highest."""
    floors, highest = pinned(member.start), 0
    if not backward and len(instance.stops) == 1:
        for activity in range(instance.activities):
            floors[activity] = 0
        return 0
    for activity in range(0 if backward else instance.activities):
        floors[activity] = instance.release[member.mode[activity]]
    for activity in range(instance.activities):
        highest = larger(highest, floors[activity])
    return highest


@cpu_only
def _clear(state: _State, first: int, end: int) -> int:
    """Gives the end of what it cleared, which is in whole windows."""
    instance = state.instance
    end = smaller(end + WINDOW - 1 & -WINDOW, instance.columns)
    for word in range(instance.words):
        for lane in range(state.width):
            origin = lane * _pitch(state)
            fill(state.scratch.load[word], origin + first, origin + end, instance.idle_load[word])
    return end


@cpu_only
def _follow_arcs(state: _State, arcs: Matrix, lane: int, group: int, start: int) -> int:
    """Of one group, and gives the next."""
    one, two, three, group = quad(arcs[group])
    finish = pinned(state.members[lane].finish)
    state.start[lane] = larger(larger(finish[one], finish[two]), larger(finish[three], start))
    return group


@cpu_only
def _take_next(state: _State, arcs: Matrix, place: int, may_queue: bool) -> None:
    """Lanes with further groups of arcs take turns in a queue, which spares a branch for each lane."""
    duration, arcs, queue, turn, queued = pinned(state.instance.duration), pinned(arcs), per_lane(), 0, 0
    for lane in range(state.width):
        member = state.members[lane]
        state.activity[lane] = activity = member.order[place]
        state.mode[lane] = mode = activity if state.is_plain else pinned(member.mode)[activity]
        state.duration[lane] = duration[mode]
        floor = _NO_FLOOR if state.is_plain else pinned(member.start)[activity]
        group = _follow_arcs(state, arcs, lane, activity, floor)
        if may_queue:
            queue[queued], queued = group * LANES + lane, queued + (group != 0)
    while turn < queued:
        group, lane = queue[turn & LANES - 1] >> LANE_BITS, queue[turn & LANES - 1] & LANES - 1
        group = _follow_arcs(state, arcs, lane, group, state.start[lane])
        queue[queued & LANES - 1], turn, queued = group * LANES + lane, turn + 1, queued + (group != 0)


@cpu_only
def _find_room(state: _State, word: int) -> None:
    """Bit k of a lane's `room` says whether its mode fits k periods into the cache line of its start."""
    instance, scratch, guards = state.instance, state.scratch, state.instance.guards[word]
    for lane in range(state.width):
        column = lane * _pitch(state) + (state.start[lane] & -STRETCH)
        room = clear_of(guards, scratch.load[word], column, instance.packed_demand[word][state.mode[lane]])
        scratch.lane_room[lane] = room & scratch.lane_room[lane] if word else room


@cpu_only
def _find_starts(state: _State) -> int:
    """Now bit k says whether the mode can start k periods later. Gives the lanes that need a second look.

    Of a mode that is longer than a stretch, only a part is tested.
    """
    rooms, found = state.scratch.lane_room, per_lane()
    for lane in range(LANES):
        room = shift_right(rooms[lane], state.start[lane] & STRETCH - 1)
        rooms[lane] = room = starts_of_runs(room, state.duration[lane] - 1 & STRETCH - 1)
        found[lane] = room != 0
    unsure = as_bits(load_lanes(found, 0) == 0) | ~as_bits(load_lanes(state.duration, 0) < STRETCH + 1)
    return unsure & (1 << state.width) - 1


@cpu_only
def _look_further(words: int, state: _State, lane: int) -> None:
    """For a mode with no room in the window, or longer than a stretch. Occupies its later stretches."""
    instance, scratch, origin = state.instance, state.scratch, lane * _pitch(state)
    use, room, start = use_of(instance, state.mode[lane]), scratch.lane_room[lane], state.start[lane]
    untried = (start & -STRETCH) + WINDOW - further_periods(use.duration)
    column = origin + (start + trailing_zeros(room) if room else untried)
    column = earliest_fit(words, instance, scratch, use, column)
    state.start[lane], scratch.lane_room[lane] = column - origin, 1
    for period in range(STRETCH, use.duration, STRETCH):
        for word in range(words):
            demand = instance.packed_demand[word][use.mode]
            add_to_stretch(scratch.load[word], column + period, 0, use.duration - period, demand)


@cpu_only
def _occupy(state: _State, word: int) -> None:
    for lane in range(state.width):
        start = state.start[lane] + trailing_zeros(state.scratch.lane_room[lane])
        activity, duration = state.activity[lane], state.duration[lane]
        demand = state.instance.packed_demand[word][state.mode[lane]]
        add_to_stretch(state.scratch.load[word], lane * _pitch(state) + start, 0, duration, demand)
        if word == 0:
            state.members[lane].finish[activity] = start + duration


@cpu_only
def _decode(
    is_plain: bool,
    instance: Instance,
    members: Group[Individual],
    scratch: Scratch,
    count: int,
    arcs: Matrix,
    highest_floor: int,
) -> None:
    activity, words = per_lane(), 1 if is_plain else instance.words
    mode = activity if is_plain else per_lane()
    state = _State(instance, members, scratch, count, is_plain, activity, mode, per_lane(), per_lane())
    # A mode starts within a window of its `state.start`, and the next at the latest when that one ends.
    margin = WINDOW + 2 * larger(instance.longest, STRETCH)
    cleared = _clear(state, 0, highest_floor + margin)
    for place in range(instance.activities):
        if is_plain and len(arcs) == instance.activities + 1:
            _take_next(state, arcs, place, False)
        else:
            _take_next(state, arcs, place, True)
        _find_room(state, 0)
        for word in range(1, words):
            _find_room(state, word)
        unsure = _find_starts(state)
        while unsure:
            _look_further(words, state, trailing_zeros(unsure))
            unsure = without_lowest_bit(unsure)
        _occupy(state, 0)
        for word in range(1, words):
            _occupy(state, word)
        starts = load_lanes(state.start, 0)
        if as_bits(starts < cleared - margin) != (1 << LANES) - 1:
            cleared = _clear(state, cleared, greatest(starts) + margin + 1)


@cpu_only
def decode_serial_in_lockstep(
    instance: Instance, members: Group[Individual], scratch: Scratch, count: int, backward: int
) -> None:
    arcs, highest_floor = arcs_into(instance, backward), 0
    may_be_plain = instance.words == 1 and instance.mode_bits == 0
    if backward or len(instance.stops) > 1 or not may_be_plain:
        for lane in range(count):
            highest_floor = larger(highest_floor, _set_floors(instance, members[lane], backward))
    if may_be_plain and highest_floor == 0:
        _decode(True, instance, members, scratch, count, arcs, 0)
    else:
        _decode(False, instance, members, scratch, count, arcs, highest_floor)
