"""A CPU's stable sorts of activities by their keys. Neither has a branch that depends on a key."""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.jit import cpu_only
from gpusched_kernels.core.lanes import LANES, in_every_lane, load_lanes, store_lanes, where
from gpusched_kernels.core.records import Vector
from gpusched_kernels.decode.records import BUCKETS, DIGIT_BITS, Scratch

# Activities, and no more than there are buckets. The first is for keys that span no more than one digit.
_MOST_OF_ONE_DIGIT, _MOST_TO_COMPARE = 64, 128


@cpu_only
def _sort_by_comparing(count: int, order: Vector, scratch: Scratch) -> None:
    """An activity's place is the number of keys below its own, and of equal ones that have been placed."""
    keys, lesser, placed = scratch.keys, scratch.aside, scratch.buckets
    for first in range(0, count, LANES):
        own, below = load_lanes(keys, first), in_every_lane(0)
        for other in range(count):
            below += where(in_every_lane(keys[other]) < own, 1, 0)
        store_lanes(lesser, first, below)
        store_lanes(placed, first, 0)
    for activity in range(count):
        place = lesser[activity]
        order[place + placed[place]] = activity
        placed[place] += 1


@cpu_only
def _sort_by_digits(count: int, order: Vector, scratch: Scratch, lowest: int, highest: int) -> None:
    """A radix sort, with a pass for each digit of the keys' range, from the lowest."""
    keys, buckets = scratch.keys, scratch.buckets
    for activity in range(count):
        order[activity] = activity
    shift = 0
    while highest - lowest >> shift:
        for bucket in range(BUCKETS):
            buckets[bucket] = 0
        for activity in range(count):
            buckets[keys[activity] - lowest >> shift & BUCKETS - 1] += 1
        before = 0
        for bucket in range(smaller(highest - lowest >> shift, BUCKETS - 1) + 1):
            buckets[bucket], before = before, before + buckets[bucket]
        for place in range(count):
            scratch.aside[place] = order[place]
        for place in range(count):
            activity = scratch.aside[place]
            bucket = keys[activity] - lowest >> shift & BUCKETS - 1
            order[buckets[bucket]] = activity
            buckets[bucket] += 1
        shift += DIGIT_BITS


@cpu_only
def sort_on_a_cpu(count: int, order: Vector, scratch: Scratch) -> None:
    lowest = highest = scratch.keys[0]
    for activity in range(count if count > _MOST_OF_ONE_DIGIT else 0):
        lowest, highest = smaller(lowest, scratch.keys[activity]), larger(highest, scratch.keys[activity])
    if count <= (_MOST_OF_ONE_DIGIT if highest - lowest < BUCKETS else _MOST_TO_COMPARE):
        _sort_by_comparing(count, order, scratch)
    else:
        _sort_by_digits(count, order, scratch, lowest, highest)
