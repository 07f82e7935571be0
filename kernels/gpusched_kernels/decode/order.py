"""Turns keys into an order of activities, and any order into one that respects precedence."""

from gpusched_kernels.core.bits import (
    bit,
    count_bits,
    select,
    trailing_zeros,
    without_lowest_bit,
    wrapping_add,
)
from gpusched_kernels.core.crew import across, crew_or, crew_size
from gpusched_kernels.core.jit import cpu_only, gpu_only, inlined, kernel, narrow
from gpusched_kernels.core.records import Vector
from gpusched_kernels.core.simd import QUAD, at_most, count_at_most, has_simd, vector_length
from gpusched_kernels.decode.cpu_sorting import sort_on_a_cpu
from gpusched_kernels.decode.eligibility import free_successors, open_network, take_most_urgent
from gpusched_kernels.decode.records import ARC_GROUP, NEXT_GROUP, Individual, Instance, Scratch

KEY_LIMIT = 2**31 - 2  # keys lie within plus or minus this
_NO_KEY = -KEY_LIMIT - 1  # which none is at or below
_MOST_BLOCKS_TO_COUNT = 8  # past this, heapsort is faster


@kernel
def sort_by_keys(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    """Orders activities by rising `scratch.keys`, and equal keys by index."""
    if has_simd():
        sort_on_a_cpu(instance.activities, individual.order, scratch)
    else:
        _sort_in_a_crew(instance, individual.order, scratch.keys)


@gpu_only
def _sort_in_a_crew(instance: Instance, order: Vector, keys: Vector) -> None:
    if crew_size() > 1 and instance.blocks <= _MOST_BLOCKS_TO_COUNT:
        _sort_by_counting(instance.activities, order, keys)
    else:
        _heapsort(instance.activities, order, keys)


@inlined
@narrow
def _sort_by_counting(count: int, order: Vector, keys: Vector) -> None:
    """An activity's place is the number of keys that go before its own: quadratic, but without a branch."""
    length, vectors = vector_length(), QUAD  # at a time, so that their loads overlap
    for padding in across(-count & vectors * length - 1):
        keys[count + padding] = KEY_LIMIT + 1
    for activity in across(count):
        key, own, first = keys[activity], activity & -length, 0
        # Equal keys count in the vectors before the activity's own, and in that one up to the activity.
        earlier = wrapping_add(bit(activity - own), -1)
        place = count_bits(at_most(keys, own, key) & earlier | at_most(keys, own, key - 1) & ~earlier)
        while first < count:
            for _ in range(vectors):
                place += count_at_most(keys, first, select(first == own, _NO_KEY, key - (first > own)))
                first += length
        order[place] = activity


@inlined
def _unique_key(keys: Vector, activity: int) -> int:
    return keys[activity] * 2**16 + activity


@kernel
def _heapsort(count: int, order: Vector, keys: Vector) -> None:
    for place in range(count):
        order[place] = place
    # The first rounds build the heap, and the rest each move its top to the end.
    for turn in range(count + count // 2 - 1, 0, -1):
        size, hole = (count, turn - count) if turn >= count else (turn, 0)
        sinking = order[hole]
        if turn < count:
            sinking, order[turn] = order[turn], sinking
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            if child + 1 < size:
                child += _unique_key(keys, order[child + 1]) > _unique_key(keys, order[child])
            if _unique_key(keys, order[child]) < _unique_key(keys, sinking):
                break
            order[hole], hole = order[child], child
        order[hole] = sinking


@inlined
@narrow
def respects_precedence(instance: Instance, scratch: Scratch) -> bool:
    """Of the order that `rank_activities` last saw."""
    gaps = 0
    for arc in across(len(instance.arcs)):
        gaps |= scratch.rank[instance.arcs[arc][1]] - scratch.rank[instance.arcs[arc][0]]
    return crew_or(gaps) >= 0


@cpu_only
def _repair_in_a_word(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    """Each step waits for the last, and far less for sets in registers than for counts in memory."""
    eligible, untaken = scratch.eligible[0], -1
    for place in range(instance.activities):
        individual.order[place] = group = scratch.ranked[trailing_zeros(eligible)]
        eligible, untaken = without_lowest_bit(eligible), untaken & ~bit(group)
        while True:
            for slot in range(ARC_GROUP):
                successor = instance.successors[group][slot]
                is_free = instance.predecessor_set[successor] & untaken == 0
                eligible |= is_free << (scratch.rank[successor] & 63)
            group = instance.successors[group][NEXT_GROUP]
            if group == 0:
                break


@kernel
@narrow
def repair(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    """Rewrites the order by taking, time and again, the most urgent activity whose predecessors are taken."""
    open_network(instance, individual, scratch)
    if has_simd() and instance.blocks == 1:
        _repair_in_a_word(instance, individual, scratch)
        return
    for place in range(instance.activities):
        scratch.repaired[place] = activity = scratch.ranked[take_most_urgent(instance, scratch)]
        free_successors(instance, scratch, activity)
    for place in across(instance.activities):
        individual.order[place] = scratch.repaired[place]
