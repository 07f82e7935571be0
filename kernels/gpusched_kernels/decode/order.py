"""Turns keys into an order of activities, and any order into one that respects precedence."""

from gpusched_kernels.core.bits import (
    add_to_set,
    bit,
    count_bits,
    trailing_zeros,
    without_lowest_bit,
    wrapping_add,
)
from gpusched_kernels.core.jit import cpu_only, inlined, kernel
from gpusched_kernels.core.records import Vector
from gpusched_kernels.core.simd import WINDOW, at_most, has_simd
from gpusched_kernels.decode.records import ARC_GROUP, NEXT_GROUP, Individual, Instance, Scratch

KEY_LIMIT = 2**31 - 2  # keys lie within plus or minus this
_MOST_BLOCKS_TO_COUNT = 24  # past this, heapsort is faster


@kernel
def sort_by_keys(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    """Orders activities by rising `scratch.keys`, and equal keys by index."""
    if has_simd() and instance.blocks <= _MOST_BLOCKS_TO_COUNT:
        _sort_by_counting(instance, individual.order, scratch.keys)
    else:
        _heapsort(instance.activities, individual.order, scratch.keys)


@cpu_only
def _sort_by_counting(instance: Instance, order: Vector, keys: Vector) -> None:
    """An activity's place is the number of keys that go before its own: quadratic, but without a branch."""
    for padding in range(instance.activities, len(keys)):
        keys[padding] = KEY_LIMIT + 1
    for activity in range(instance.activities):
        key, own_block = keys[activity], activity // WINDOW
        earlier = wrapping_add(bit(activity), -1)
        place = count_bits(at_most(keys, own_block * WINDOW, key) & earlier)
        place += count_bits(at_most(keys, own_block * WINDOW, key - 1) & ~earlier)
        for block in range(own_block):
            place += count_bits(at_most(keys, block * WINDOW, key))
        for block in range(own_block + 1, instance.blocks):
            place += count_bits(at_most(keys, block * WINDOW, key - 1))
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
def rank_activities(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    for place in range(instance.activities):
        scratch.rank[individual.order[place]] = place


@inlined
def respects_precedence(instance: Instance, scratch: Scratch) -> bool:
    """Of the order that `rank_activities` last saw."""
    gaps = 0
    for arc in range(len(instance.arcs)):
        gaps |= scratch.rank[instance.arcs[arc][1]] - scratch.rank[instance.arcs[arc][0]]
    return gaps >= 0


@kernel
def open_network(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    """Ranks the activities, and makes those without predecessors eligible."""
    rank_activities(instance, individual, scratch)
    for block in range(len(scratch.eligible)):
        scratch.eligible[block] = 0
    for activity in range(instance.activities):
        scratch.waiting[activity] = instance.predecessor_count[activity]
        if instance.predecessor_count[activity] == 0:
            add_to_set(scratch.eligible, scratch.rank[activity], True)
    # The sentinel counts down from below zero, so it never becomes eligible.
    scratch.rank[instance.activities] = instance.activities
    scratch.waiting[instance.activities] = -1


@inlined
def free_successors(instance: Instance, scratch: Scratch, activity: int) -> None:
    """Makes eligible each successor that waited for this activity alone."""
    group = activity
    while True:
        for slot in range(ARC_GROUP):
            successor = instance.successors[group][slot]
            waiting = scratch.waiting[successor] - 1
            scratch.waiting[successor] = waiting
            add_to_set(scratch.eligible, scratch.rank[successor], waiting == 0)
        group = instance.successors[group][NEXT_GROUP]
        if group == 0:
            return


@kernel
def repair(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    """Rewrites the order by taking, time and again, the most urgent activity whose predecessors are taken."""
    open_network(instance, individual, scratch)
    for place in range(instance.activities):
        block = 0
        while scratch.eligible[block] == 0:
            block += 1
        eligible = scratch.eligible[block]
        scratch.eligible[block] = without_lowest_bit(eligible)
        activity = individual.order[block * WINDOW + trailing_zeros(eligible)]
        scratch.sequence[place] = activity
        free_successors(instance, scratch, activity)
    for place in range(instance.activities):
        individual.order[place] = scratch.sequence[place]
