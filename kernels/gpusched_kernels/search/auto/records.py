"""The state of the search."""

from typing import Any

import numpy as np

from gpusched_kernels.core.jit import class_test
from gpusched_kernels.core.records import (
    ALWAYS,
    CACHE_LINE,
    Matrix,
    Sizes,
    Vector,
    constant,
    matrix,
    scalar,
    vector,
)
from gpusched_kernels.core.simd import WINDOW
from gpusched_kernels.decode.records import Individual, Scratch, with_sentinel
from gpusched_kernels.search.run import Islands, Population, Run

EXCESS, OBJECTIVE, SPREAD = range(3)  # the columns of a pool's ranks, most significant first; see `fines`
BUCKETS_A_SLOT = 2
SENDERS_A_WORD = 64


def _slots(sizes: Sizes) -> Any:
    return 2 * sizes["capacity"]


def _if_multi_mode(size: str) -> Any:
    return lambda sizes: (sizes["mode_bits"] > 0) * sizes[size]


def _offers(sizes: Sizes) -> Any:
    return (sizes["packing_share"] > 0) * WINDOW


def _ranks(sizes: Sizes) -> Any:
    return _offers(sizes) * sizes["blocks"]


class AutoRun(Run):
    """Pool 0 breeds forward passes and pool 1 backward ones. A pool's slots start at pool x capacity."""

    shards: int = constant()  # the islands that share the pools, or 1; see `sharing`
    capacity: int = constant()  # of a shard
    convergence: int = constant()  # a pool of p schedules converges in about this x p ** 1.5 schedules
    size_class: int = constant()  # 0 below 150 activities, and 1 more for each doubling
    first_heat: int = constant()  # see `heat`; 0 if the run is not to anneal
    breeding_part: int = constant()  # if it is, it begins after the first of so many parts of the run
    packing_share: int = constant()  # of the generations, as a fraction; see `packing`

    # The plan. Its sizes and schedules are those of all shards together.
    spent: int = scalar()  # schedules
    by_time: int = scalar()  # whether it follows the clock
    afresh: int = scalar()  # whether this generation starts again with empty pools
    first_size: int = scalar()  # of each pool, at the last start
    wanted: int = scalar()  # its size now
    tournament: int = scalar()  # schedules drawn for each parent
    seeded: int = scalar()  # children made from nothing since the last start
    started_after: int = scalar()  # schedules
    started_at: int = scalar()  # nanoseconds
    last_gain: int = scalar()
    heat: int = scalar()  # the annealing's temperature as a fraction of the mean duration, or 0 before it
    has_cooled: int = scalar()  # since the last generation
    # Recent admissions after forward passes, by scheme, as fractions.
    serial_success: int = scalar()
    parallel_success: int = scalar()

    posted: int = scalar()  # children in the last generation
    destination: Vector = vector(np.int16, "size")  # a shard, for each of them
    has_post: Vector = vector(np.uint8, "shards")  # from each island
    senders: Vector = vector(
        np.int64, lambda sizes: -(-sizes["shards"] // SENDERS_A_WORD)
    )  # that, as a bit set

    quota: int = scalar()  # this shard's part of what is wanted
    filled: Vector = vector(np.int32, 2)
    heap: Vector = vector(np.int32, _slots)  # of slots, with each pool's worst on top
    place: Vector = vector(np.int32, _slots)  # in the heap
    niche: Vector = vector(np.int64, _slots)
    # Slots, chained by their hashed niches: a link for each slot, and then one for each bucket.
    link: Vector = vector(np.int16, lambda sizes: (1 + BUCKETS_A_SLOT) * _slots(sizes))  # a slot + 1, or 0
    rank: Matrix = matrix(np.int64, _slots, 3)
    source: Vector = vector(np.int32, _slots)  # the child that has just won the slot
    changed: Vector = vector(np.int32, _slots)  # the slots that have one
    changes: int = scalar()
    admitted: Vector = vector(np.int64, lambda sizes: 8 * sizes["capacity"])  # signatures, hashed

    order: Matrix = matrix(np.int16, _slots, "activities")  # for the next pass
    latest: Matrix = matrix(np.int32, _slots, "activities")  # finishes, in the next pass's time
    start_at: Matrix = matrix(np.int32, _slots, with_sentinel)  # by place, in the same time
    work_before: Matrix = matrix(np.int32, _slots, with_sentinel)  # by place
    closing: Matrix = matrix(np.int32, _slots, lambda sizes: sizes["renewables"] + 1)  # and then the end
    mode: Matrix = matrix(np.int32, _slots, _if_multi_mode("activities"))
    room: Matrix = matrix(np.int32, _slots, _if_multi_mode("activities"))

    choices: int = scalar()
    choice: Vector = vector(np.int32, _if_multi_mode("modes"))  # the modes of activities that have several
    owner: Vector = vector(np.int16, _if_multi_mode("modes"))
    budget_price: Vector = vector(np.int64, "budgets")
    budget_cost: Vector = vector(np.int64, _if_multi_mode("modes"))  # a mode's surplus, priced
    # See `fines`.
    fine_price: Vector = vector(np.int64, "budgets")
    fine_scale: int = scalar()


class LargeRun(AutoRun):
    """Only the kernel for this class can pack and anneal on a GPU. A CPU's always can."""


is_large_run = class_test(LargeRun)


class Child(Individual):
    island: int = scalar()  # where it was made
    pool: int = scalar()  # that it may join
    father: int = scalar()  # see `parents`
    length: int = scalar()  # in the pass's own time
    unfined_excess: int = scalar()
    fined_objective: int = scalar()
    spread: int = scalar()
    signature: int = scalar()
    niche: int = scalar()  # a coarser signature
    ends: Vector = vector(np.int32, "activities")  # finishes, in the pass's own time


class AutoScratch(Scratch):
    backwards: Vector = vector(np.int16, "activities", near="sorting")  # a child's order
    chosen: Vector = vector(np.uint8, "activities", near="breeding")
    room: Vector = vector(np.int32, _if_multi_mode("activities"), near="breeding")
    over: Vector = vector(np.int64, "budgets", near=ALWAYS)  # use less budget
    closing: Vector = vector(np.int32, "renewables")
    # See `sweeps`.
    accepted: Vector = vector(np.int16, "activities")  # an order
    follows_unsettled: Vector = vector(np.uint8, "activities")
    # See `packing`.
    ranked_need: Matrix = matrix(np.uint32, "words", _ranks, CACHE_LINE)
    last_eligible: int = scalar()  # the highest rank that has been
    offer: Vector = vector(np.int16, _offers)  # ranks
    offer_need: Matrix = matrix(np.uint32, "words", _offers, CACHE_LINE)
    worth: Vector = vector(np.int32, _offers)
    trial_load: Vector = vector(np.uint32, "words")
    to_do: Vector = vector(np.int64, "renewables")  # work
    price: Vector = vector(np.int64, "renewables")


Breeders = Population[AutoRun, Child, AutoScratch]
Shards = Islands[AutoRun, Child]
