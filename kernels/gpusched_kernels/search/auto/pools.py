"""Each pool keeps the best distinct schedules that it is offered."""

from gpusched_kernels.core.bits import larger, select, smaller, wrapping_add, wrapping_multiply
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import below, draw, times
from gpusched_kernels.decode.objective import last_use, makespan, outranks
from gpusched_kernels.decode.order import sort_by_keys
from gpusched_kernels.decode.records import LONGEST_SPAN, MAKESPAN, SPAN_UNIT, Instance
from gpusched_kernels.search.auto.records import EXCESS, OBJECTIVE, SPREAD, AutoRun, AutoScratch, Child

NO_SLOT, HOPEFUL = -1, -2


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
def _has_room_for(run: AutoRun, pool: int, child: Child) -> bool:
    if run.filled[pool] < run.wanted:
        return True
    return _behind(run, run.heap[pool * run.capacity], child.excess, child.objective, child.spread)


@inlined
def any_parent(run: AutoRun, pool: int, randoms: int) -> int:
    return pool * run.capacity + below(randoms, run.filled[pool])


@kernel
def apply(instance: Instance, run: AutoRun, pool: int, child: Child) -> None:
    """Marks a child that is good enough for the pool, and gives it a signature."""
    child.slot = NO_SLOT
    if _has_room_for(run, pool, child):
        signature = pool
        for activity in range(instance.activities):
            gene = child.ends[activity] << 20 | child.mode[activity]
            signature = wrapping_add(signature, wrapping_multiply(gene, draw(0, activity)))
        child.slot, child.signature = HOPEFUL, draw(signature, 0)


@kernel
def admit(run: AutoRun, pool: int, child: Child, index: int) -> bool:
    """Gives a hopeful child the slot of the pool's worst, unless it was seen lately. For one thread."""
    bucket = below(child.signature, len(run.admitted))
    if run.admitted[bucket] == child.signature or not _has_room_for(run, pool, child):
        child.slot = NO_SLOT
        return False
    top, size = pool * run.capacity, run.filled[pool]
    growing = size < run.wanted
    slot = top + size if growing else run.heap[top]
    rank = run.rank[slot]
    if growing or outranks(child.excess, child.objective, rank[EXCESS], rank[OBJECTIVE]):
        run.last_gain = run.schedules
    rank[EXCESS], rank[OBJECTIVE], rank[SPREAD] = child.excess, child.objective, child.spread
    run.admitted[bucket], run.source[slot], child.slot = child.signature, index, slot

    place = size if growing else 0
    while growing and place > 0 and _behind_slot(run, slot, run.heap[top + (place - 1 >> 1)]):
        run.heap[top + place] = run.heap[top + (place - 1 >> 1)]
        place = place - 1 >> 1
    while not growing and 2 * place + 1 < size:
        worse = 2 * place + 1
        worse += _behind_slot(run, run.heap[top + smaller(worse + 1, size - 1)], run.heap[top + worse]) & (
            worse + 1 < size
        )
        if _behind_slot(run, slot, run.heap[top + worse]):
            break
        run.heap[top + place], place = run.heap[top + worse], worse
    run.heap[top + place] = slot
    run.filled[pool] += growing
    return True


@kernel
def _note_room(instance: Instance, run: AutoRun, child: Child) -> None:
    """The father's schedule ran the other way, so it shows how late each activity could have ended."""
    room = run.room[child.slot]
    for activity in range(instance.activities):
        run.mode[child.slot][activity], room[activity] = child.mode[activity], SPAN_UNIT
    if child.father >= 0:
        for activity in range(instance.activities):
            slack = run.latest[child.father][activity] - child.ends[activity]
            span = times(instance.duration[child.mode[activity]] + slack, instance.span_scale)
            room[activity] = select(slack > 0, smaller(span, LONGEST_SPAN), 0)


@kernel
def _note_closings(instance: Instance, run: AutoRun, child: Child) -> None:
    closing, end = run.closing[child.slot], makespan(instance, child)
    for resource in range(instance.renewables):
        closing[resource] = larger(last_use(instance, child, resource), instance.resource_due[resource])
        if instance.penalty[resource] > 0:
            end = larger(end, closing[resource])
    closing[instance.renewables] = end = smaller(end, instance.deadline)
    for resource in range(instance.renewables):
        closing[resource] = smaller(closing[resource], end) if instance.penalty[resource] > 0 else end


@kernel
def store(instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch) -> None:
    """Writes an admitted child into its slot, as a parent for the opposite pass."""
    count, order, strain = instance.activities, run.order[child.slot], run.strain_before[child.slot]
    if instance.mode_bits:
        _note_room(instance, run, child)
    if instance.objective != MAKESPAN:
        _note_closings(instance, run, child)
    # Last finish first. Ties go in reverse order, which keeps precedence among zero durations.
    for place in range(count):
        scratch.sequence[place] = activity = child.order[count - 1 - place]
        scratch.keys[place] = -child.ends[activity]
    sort_by_keys(instance, child, scratch)
    total = strain[0] = 0
    for place in range(count):
        order[place] = activity = scratch.sequence[child.order[place]]
        mode = child.mode[activity]
        run.latest[child.slot][activity] = child.length - child.ends[activity] + instance.duration[mode]
        strain[place + 1] = total = total + (instance.strain[mode] >> 4)
