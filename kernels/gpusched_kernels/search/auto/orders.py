"""Makes and varies the order of activities. Every order here respects precedence in its pass's direction."""

from gpusched_kernels.core.bits import clamp, count_bits, larger, select, smaller
from gpusched_kernels.core.crew import across, crew_barrier, crew_lane, crew_size, crew_votes, first_lane
from gpusched_kernels.core.jit import inlined, kernel, lanewise, narrow
from gpusched_kernels.core.random import ONE, below, draw, fraction, times
from gpusched_kernels.core.records import Matrix, Vector
from gpusched_kernels.decode.general.links import slide_past_loose_links
from gpusched_kernels.decode.general.records import is_general
from gpusched_kernels.decode.network import arcs_into, critical_path_times, is_linked
from gpusched_kernels.decode.order import repair, sort_by_keys
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.auto.parents import Parent
from gpusched_kernels.search.auto.records import AutoRun, AutoScratch, Child

_SHORTEST_WINDOW, _LONGEST_WINDOW = ONE // 10, ONE * 8 // 10  # as shares of the order
_WINDOWS_COMPARED = 4
_SHORTEST_REACH = 20


@inlined
def scaled_down(run: AutoRun, amount: int, randoms: int) -> int:
    """In a large project, a change in proportion to its size mostly undoes good packing."""
    return amount >> below(randoms, run.size_class + 1)


@inlined
def reverse(instance: Instance, child: Child) -> None:
    for place in across(instance.activities >> 1):
        mirror = instance.activities - 1 - place
        child.order[place], child.order[mirror] = child.order[mirror], child.order[place]


@kernel
def order_by_urgency(
    instance: Instance,
    child: Child,
    scratch: AutoScratch,
    backward: int,
    noise: int,
    demand_bias: int,
    stream: int,
) -> None:
    """By the middle of each activity's latest interval, blurred by up to `noise` x the critical path.

    Heavy demands go up to `demand_bias` x the critical path earlier, since light ones can fill the gaps.
    """
    count = instance.activities
    critical_path_times(instance, child)
    blur = times(16 * child.start[count], noise)
    pull = times(16 * child.start[count], demand_bias)
    for activity in across(count):
        duration = instance.duration[child.mode[activity]]
        start = child.finish[activity] - duration if backward else child.start[activity]
        key = 16 * start + 8 * duration + below(draw(stream, activity), blur + 1)
        scratch.keys[activity] = key - times(pull, instance.demand_share[child.mode[activity]])
    sort_by_keys(instance, child, scratch)
    repair(instance, child, scratch)
    if backward:
        reverse(instance, child)


@kernel
def order_by_time(instance: Instance, child: Child, scratch: AutoScratch, backward: int) -> None:
    """A serial pass in this order gives the child's schedule again, or a better one."""
    for activity in across(instance.activities):
        scratch.keys[activity] = child.finish[activity] if backward else child.start[activity]
    sort_by_keys(instance, child, scratch)
    repair(instance, child, scratch)
    if backward:
        reverse(instance, child)


@inlined
def _idlest_window(instance: Instance, father: Parent, width: int, stream: int) -> int:
    """Of a few windows of the father's order, the first place of the one that uses the resources least."""
    start, work = father.shard.start_at[father.slot], father.shard.work_before[father.slot]
    first, lowest_work, its_span = 0, 1, 0
    for attempt in range(_WINDOWS_COMPARED):
        place = below(draw(stream, attempt), instance.activities - width + 1)
        span = start[place + width] - start[place] + 1
        idler = (work[place + width] - work[place]) * its_span < lowest_work * span
        first, its_span = select(idler, place, first), select(idler, span, its_span)
        lowest_work = select(idler, work[place + width] - work[place], lowest_work)
    return first


@inlined
@narrow
@lanewise
def _take_window(
    count: int, order: Vector, father: Vector, mother: Vector, chosen: Vector, first: int, width: int
) -> None:
    """Leaves in `chosen` whether each activity is in the window."""
    for place in across(count):
        order[place] = father[place]
    for activity in across(count):
        chosen[activity] = False
    for place in across(width):
        chosen[father[first + place]] = True
    place, after = first, order[first + width]
    for turn in range(0, count, crew_size()):
        activity = mother[smaller(turn + crew_lane(), count - 1)]
        is_chosen = chosen[activity] & (turn + crew_lane() < count)
        votes = crew_votes(is_chosen)
        if is_chosen or crew_size() == 1:  # a CPU would rather write than guess
            order[place + count_bits(votes & (1 << crew_lane()) - 1)] = activity
        place += count_bits(votes)
    if crew_size() == 1:
        order[first + width] = after  # it wrote one past the window
    crew_barrier()


@kernel
def cross(
    instance: Instance,
    run: AutoRun,
    child: Child,
    scratch: AutoScratch,
    father: Parent,
    mother: Parent,
    stream: int,
) -> None:
    """Copies the father, and gives one window of his order the mother's sequence, modes and slack."""
    count = instance.activities
    share = _SHORTEST_WINDOW + below(draw(stream, _WINDOWS_COMPARED), _LONGEST_WINDOW - _SHORTEST_WINDOW)
    width = scaled_down(run, times(count, share), draw(stream, _WINDOWS_COMPARED + 1))
    width = smaller(larger(width, 2), count)
    first = _idlest_window(instance, father, width, stream)

    _take_window(
        count,
        child.order,
        father.shard.order[father.slot],
        mother.shard.order[mother.slot],
        scratch.chosen,
        first,
        width,
    )
    if instance.mode_bits:
        for activity in across(count):
            is_hers = scratch.chosen[activity]
            mode, room = mother.shard.mode[mother.slot][activity], mother.shard.room[mother.slot][activity]
            child.mode[activity] = select(is_hers, mode, father.shard.mode[father.slot][activity])
            scratch.room[activity] = select(is_hers, room, father.shard.room[father.slot][activity])


@inlined
@narrow
@lanewise
def slide(arcs: Matrix, order: Vector, place: int, target: int, step: int) -> int:
    """Moves an activity towards `target`, and gives the place that it reached.

    Each lane looks at one of the next few activities, and those before the first in the way move over.
    """
    activity = order[place]
    while True:
        own = place + step * (crew_lane() + 1)
        is_beyond = (own - target) * step > 0
        other = order[select(is_beyond, target, own)]
        passed = first_lane(is_beyond | is_linked(arcs, activity, other))
        crew_barrier()
        if crew_lane() < passed:
            order[own - step] = other
        crew_barrier()
        if passed < crew_size():
            break
        place += step * crew_size()
    if crew_lane() == 0:
        order[place + step * passed] = activity
    crew_barrier()
    return place + step * passed


@kernel
def shift(instance: Instance, child: Child, backward: int, randoms: int) -> None:
    """Moves one activity some way along the order, but not past one that it is linked to."""
    count = instance.activities
    place, later = below(randoms, count), randoms & 1
    distance = 1 + times(larger(_SHORTEST_REACH, count >> 3), fraction(randoms, 1))
    step, arcs = 2 * later - 1, arcs_into(instance, backward ^ later)
    target = clamp(place + step * distance, 0, count - 1)
    if is_general(instance):
        slide_past_loose_links(instance, child, place, target, backward)
    else:
        slide(arcs, child.order, place, target, step)
