"""Each pool keeps the best distinct schedules that it is offered."""

from gpusched_kernels.core.bits import clamp, larger, select, smaller, wrapping_add, wrapping_multiply
from gpusched_kernels.core.crew import (
    across,
    crew_barrier,
    crew_lane,
    crew_size,
    crew_sum,
    crew_sum_so_far,
    from_lane,
)
from gpusched_kernels.core.jit import inlined, kernel, lanewise, narrow
from gpusched_kernels.core.random import below, draw, times
from gpusched_kernels.decode.objective import last_use, makespan, outranks
from gpusched_kernels.decode.order import sort_by_keys
from gpusched_kernels.decode.records import LONGEST_SPAN, MAKESPAN, SPAN_UNIT, Instance
from gpusched_kernels.search.auto.parents import NOBODY, parent
from gpusched_kernels.search.auto.records import (
    BUCKETS_A_SLOT,
    EXCESS,
    OBJECTIVE,
    SPREAD,
    AutoRun,
    AutoScratch,
    Child,
    Shards,
)
from gpusched_kernels.search.run import NO_LIMIT

NO_SLOT, REFUSED = -1, -2
UNCHANGED = -1  # the source of a slot that nobody has just won
_FEWEST_STAGES, _LONGEST_STAGE = 6, 4  # of a layout; the second is in median durations


@inlined
def _behind(run: AutoRun, slot: int, excess: int, objective: int, spread: int) -> bool:
    """Of equally good schedules, the one that ends its activities sooner is nearer to a better one."""
    rank = run.rank[slot]
    level = (excess == rank[EXCESS]) & (objective == rank[OBJECTIVE])
    return outranks(excess, objective, rank[EXCESS], rank[OBJECTIVE]) | level & (spread <= rank[SPREAD])


@inlined
def _behind_slot(run: AutoRun, slot: int, other: int) -> bool:
    return _behind(run, slot, run.rank[other][EXCESS], run.rank[other][OBJECTIVE], run.rank[other][SPREAD])


@inlined
def has_room_for(run: AutoRun, pool: int, child: Child) -> bool:
    if run.filled[pool] < run.quota:
        return True
    return _behind(
        run, run.heap[pool * run.capacity], child.unfined_excess, child.fined_objective, child.spread
    )


@inlined
def _layout(instance: Instance, child: Child) -> int:
    """A signature of roughly when the heavier half of the activities end."""
    stage = smaller(child.length // _FEWEST_STAGES, _LONGEST_STAGE * instance.median_duration) + 1
    scale, layout = (1 << 32) // stage, 0
    for activity in across(instance.activities):
        heavy = instance.work[child.mode[activity]] >= instance.median_work
        weight = select(heavy, draw(0, activity), 0)
        layout = wrapping_add(layout, wrapping_multiply(child.ends[activity] * scale >> 32, weight))
    return crew_sum(layout)


@inlined
def sign(instance: Instance, run: AutoRun, pool: int, child: Child) -> None:
    """Gives a child its signatures.

    A pool keeps one schedule for each niche, or it would soon hold nothing but small variations of one. The
    niche is the set of modes where most activities have a choice of them, and otherwise the layout.
    """
    times_part = modes_part = 0
    for activity in across(instance.activities):
        weight = draw(0, activity)
        times_part = wrapping_add(times_part, wrapping_multiply(child.ends[activity], weight))
        modes_part = wrapping_add(modes_part, wrapping_multiply(child.mode[activity], weight))
    times_part, modes_part = crew_sum(times_part), crew_sum(modes_part)
    layout = 0 if run.choices > instance.activities else _layout(instance, child)
    child.pool = pool
    child.niche = draw(draw(layout, 0) ^ modes_part, 0)
    child.signature = draw(draw(times_part, pool) ^ modes_part, 0)


@inlined
def _bucket(run: AutoRun, pool: int, niche: int) -> int:
    """The link that starts a niche's chain. A slot that was dropped stays in its chain until it is reused."""
    return (2 + BUCKETS_A_SLOT * pool) * run.capacity + below(niche, BUCKETS_A_SLOT * run.capacity)


@inlined
def _rival(run: AutoRun, pool: int, child: Child) -> int:
    """The slot that a child has to win, or NO_SLOT if the pool can grow."""
    slot = run.link[_bucket(run, pool, child.niche)] - 1
    while slot != NO_SLOT:
        if run.niche[slot] == child.niche and run.place[slot] < run.filled[pool]:
            return slot
        slot = run.link[slot] - 1
    return run.heap[pool * run.capacity] if run.filled[pool] >= run.quota else NO_SLOT


@inlined
def place_for(run: AutoRun, pool: int, child: Child) -> int:
    """As `_rival`, but REFUSED if the child was seen lately or its rival is better."""
    if run.admitted[below(child.signature, len(run.admitted))] == child.signature:
        return REFUSED
    slot = _rival(run, pool, child)
    wins = slot == NO_SLOT or _behind(run, slot, child.unfined_excess, child.fined_objective, child.spread)
    return select(wins, slot, REFUSED)


@inlined
def _move_to_niche(run: AutoRun, pool: int, slot: int, niche: int) -> None:
    before = _bucket(run, pool, run.niche[slot])
    while run.link[before] != 0 and run.link[before] != slot + 1:
        before = run.link[before] - 1
    if run.link[before] != 0:
        run.link[before] = run.link[slot]
    bucket = _bucket(run, pool, niche)
    run.niche[slot], run.link[slot] = niche, run.link[bucket]
    run.link[bucket] = slot + 1


@inlined
def _put(run: AutoRun, top: int, place: int, slot: int) -> None:
    run.heap[top + place], run.place[slot] = slot, place


@kernel
def _settle(run: AutoRun, pool: int, slot: int, place: int) -> None:
    """Moves a slot up or down the heap to where its new rank belongs."""
    top, size = pool * run.capacity, run.filled[pool]
    while place > 0 and not _behind_slot(run, run.heap[top + (place - 1 >> 1)], slot):
        _put(run, top, place, run.heap[top + (place - 1 >> 1)])
        place = place - 1 >> 1
    while 2 * place + 1 < size:
        left, right = 2 * place + 1, smaller(2 * place + 2, size - 1)
        worse = select(_behind_slot(run, run.heap[top + right], run.heap[top + left]), right, left)
        if _behind_slot(run, slot, run.heap[top + worse]):
            break
        _put(run, top, place, run.heap[top + worse])
        place = worse
    _put(run, top, place, slot)


@inlined
def _empty(run: AutoRun) -> None:
    for pool in range(2):
        run.filled[pool] = 0
        for place in range(run.capacity):
            _put(run, pool * run.capacity, place, pool * run.capacity + place)
            run.source[pool * run.capacity + place] = UNCHANGED
    for bucket in across(len(run.admitted)):
        run.admitted[bucket] = 0


@inlined
def _trim(run: AutoRun, pool: int) -> None:
    """Drops the worst until no more are left than are wanted. Free slots lie in the heap past its end."""
    top = pool * run.capacity
    while run.filled[pool] > run.quota:
        run.filled[pool] = end = run.filled[pool] - 1
        last = run.heap[top + end]
        _put(run, top, end, run.heap[top])
        _settle(run, pool, last, 0)


@kernel
def follow_plan(run: AutoRun) -> None:
    """Before children are admitted. For one thread."""
    if run.afresh:
        _empty(run)
    part = (run.wanted + run.island % run.shards) // run.shards
    run.quota, run.changes = clamp(part, 1, run.capacity), 0
    for pool in range(2):
        _trim(run, pool)


@kernel
def admit(run: AutoRun, child: Child, source: int) -> bool:
    """Gives a child a slot, if it wins one. For one thread."""
    pool = child.pool
    slot = place_for(run, pool, child)
    if slot == REFUSED:
        return False
    if slot == NO_SLOT:
        slot = run.heap[pool * run.capacity + run.filled[pool]]
        run.rank[slot][EXCESS] = NO_LIMIT
        run.filled[pool] += 1
    rank = run.rank[slot]
    if outranks(child.unfined_excess, child.fined_objective, rank[EXCESS], rank[OBJECTIVE]):
        run.last_gain = run.spent
    rank[EXCESS], rank[OBJECTIVE], rank[SPREAD] = child.unfined_excess, child.fined_objective, child.spread
    run.admitted[below(child.signature, len(run.admitted))] = child.signature
    _move_to_niche(run, pool, slot, child.niche)
    if run.source[slot] == UNCHANGED:
        run.changed[run.changes] = slot
        run.changes += 1
    run.source[slot] = source
    _settle(run, pool, slot, run.place[slot])
    return True


@kernel
def _note_room(instance: Instance, run: AutoRun, shards: Shards, slot: int, child: Child) -> None:
    """The father's schedule ran the other way, so it shows how late each activity could have ended."""
    room = run.room[slot]
    for activity in across(instance.activities):
        run.mode[slot][activity], room[activity] = child.mode[activity], SPAN_UNIT
    if child.father != NOBODY:
        father = parent(shards, child.father)
        for activity in across(instance.activities):
            slack = father.shard.latest[father.slot][activity] - child.ends[activity]
            span = times(instance.duration[child.mode[activity]] + slack, instance.span_scale)
            room[activity] = select(slack > 0, smaller(span, LONGEST_SPAN), 0)


@kernel
def _note_closings(instance: Instance, run: AutoRun, slot: int, child: Child) -> None:
    closing, end = run.closing[slot], makespan(instance, child)
    for resource in range(instance.renewables):
        closing[resource] = larger(last_use(instance, child, resource), instance.resource_due[resource])
        if instance.penalty[resource] > 0:
            end = larger(end, closing[resource])
    closing[instance.renewables] = end = smaller(end, instance.deadline)
    for resource in range(instance.renewables):
        closing[resource] = smaller(closing[resource], end) if instance.penalty[resource] > 0 else end


@kernel
@narrow
@lanewise
def _note_times(instance: Instance, run: AutoRun, slot: int, child: Child, scratch: AutoScratch) -> None:
    """Of a child whose `order` has places of `scratch.backwards`."""
    count, length, total = instance.activities, child.length, 0
    for first in range(0, count, crew_size()):
        place = smaller(first + crew_lane(), count - 1)
        activity = scratch.backwards[child.order[place]]
        mode, start = child.mode[activity], length - child.ends[activity]
        so_far = total + crew_sum_so_far(instance.work[mode] >> 4)
        if first + crew_lane() < count:
            run.order[slot][place], run.start_at[slot][place] = activity, start
            run.latest[slot][activity] = start + instance.duration[mode]
            run.work_before[slot][place + 1] = so_far
        total = from_lane(crew_size() - 1, so_far)
    crew_barrier()


@kernel
def store(
    instance: Instance, run: AutoRun, shards: Shards, slot: int, child: Child, scratch: AutoScratch
) -> None:
    """Writes an admitted child into its slot, as a parent for the opposite pass."""
    count = instance.activities
    if instance.mode_bits:
        _note_room(instance, run, shards, slot, child)
    if instance.objective != MAKESPAN:
        _note_closings(instance, run, slot, child)
    # Last finish first. Ties go in reverse order, which keeps precedence among zero durations.
    for place in across(count):
        scratch.backwards[place] = activity = child.order[count - 1 - place]
        scratch.keys[place] = -child.ends[activity]
    sort_by_keys(instance, child, scratch)
    run.work_before[slot][0], run.start_at[slot][count] = 0, child.length
    _note_times(instance, run, slot, child, scratch)
