"""What the decoders read and write.

Index n, one past the last activity, is a sentinel: it takes no time, uses nothing and finishes at 0. Lists of
arcs are padded with it, so that loops over them have a length that a branch predictor can learn.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched_kernels.core.lanes import LANES
from gpusched_kernels.core.lowering.warps import CREW
from gpusched_kernels.core.records import (
    CACHE_LINE,
    Extent,
    Matrix,
    Record,
    Sizes,
    Vector,
    constant,
    matrix,
    scalar,
    vector,
    whole,
)
from gpusched_kernels.core.simd import QUAD, WINDOW

MAKESPAN, RESOURCE_TARDINESS, RESOURCE_INVESTMENT = range(3)

# The forms of a resource profile. A positive form is the vector one, over that number of words.
WIDE = -1

SPAN_UNIT, LONGEST_SPAN = 2**10, 2**17  # the mean duration, and the cap, in `guides`
PRICE_BITS = 24  # binary places in the price of a unit of a budget

CREW_BLOCK = 32 * CREW  # activities in a word of bits for each lane

DIGIT_BITS = 8  # of a key, in a pass of a radix sort
BUCKETS = 1 << DIGIT_BITS

SMALL_ROW = 7 * LANES  # the elements in a row of the table in `parallel_small`

ARC_GROUP = 3  # arcs handled at once
NEXT_GROUP = ARC_GROUP  # the column after them
_VECTOR_BYTES = 4 * QUAD  # a GPU loads so many at once, if they are aligned


def with_sentinel(sizes: Sizes) -> Any:
    return sizes["activities"] + 1


def _modes_with_sentinel(sizes: Sizes) -> Any:
    return sizes["modes"] + 1


def _if_investing(size: str) -> Extent:
    return lambda sizes: (sizes["objective"] == RESOURCE_INVESTMENT) * sizes[size]


class Instance(Record, read_only=True):
    """A project. Modes are numbered through all activities."""

    objective: int = constant()
    deadline: int = constant()
    horizon: int = constant()
    lower_bound: int = constant()
    activities: int = constant()
    modes: int = constant()
    mode_bits: int = constant()  # enough to number the modes of any one activity
    all_executable: int = constant()
    longest: int = constant()  # duration
    pieces: int = constant()  # one for each period of each activity's longest mode, or 0 without preemption
    renewables: int = constant()
    budgets: int = constant()
    successor_groups: int = constant()
    blocks: int = constant()  # words in a bit set of activities

    form: int = constant()
    words: int = constant()  # that hold the load on every limited resource
    columns: int = constant()  # of the profile: periods, or segments in the wide form
    ring: int = constant()  # periods that a GPU's parallel scheme looks ahead, or 0 if it does not apply

    first_mode: Vector = vector(np.int32, with_sentinel)
    first_piece: Vector = vector(np.int32, with_sentinel)
    topological_order: Vector = vector(np.int16, "activities")
    predecessor_count: Vector = vector(np.int16, "activities")
    successor_count: Vector = vector(np.int16, "activities")
    # Activity j's first group of arcs is row j. Each row ends with the row of the next, or 0. An activity's
    # further groups stand together.
    predecessors: Matrix = matrix(np.int32, "predecessor_groups", ARC_GROUP + 1, _VECTOR_BYTES)
    successors: Matrix = matrix(np.int32, "successor_groups", ARC_GROUP + 1, _VECTOR_BYTES)
    arcs: Matrix = matrix(np.int16, "arc_count", 2)  # the same again, as pairs
    # And as bits, if one word holds them. The sentinel has all.
    predecessor_set: Vector = vector(np.int64, lambda sizes: (sizes["blocks"] == 1) * with_sentinel(sizes))
    closes_project: Vector = vector(np.uint8, with_sentinel)  # takes no time, and nor does any that follows

    duration: Vector = vector(np.int32, _modes_with_sentinel)
    release: Vector = vector(np.int32, _modes_with_sentinel)  # ready times included
    executable: Vector = vector(np.uint8, "modes")
    mode_cost: Vector = vector(np.int64, "modes")
    by_cost: Vector = vector(np.int32, "modes")  # each activity's modes, cheapest first
    energy: Vector = vector(np.int64, "modes")  # duration x total renewable demand
    uses: Vector = vector(np.int64, "modes")  # a bit for each renewable resource
    demand: Matrix = matrix(np.int32, "renewables", "modes")
    consumption: Matrix = matrix(np.int32, "budgets", "modes")

    capacity: Vector = vector(np.int64, "renewables")  # or all that could be used at once, if that is less
    budget: Vector = vector(np.int64, "budgets")
    ready: Vector = vector(np.int32, "renewables")
    resource_due: Vector = vector(np.int32, "renewables")
    penalty: Vector = vector(np.int64, "renewables")
    stops: Vector = vector(np.int32, "stop_count")  # ready and release times, rising; then one never reached

    # See `guides`.
    mean_duration: int = constant()
    span_scale: int = constant()
    median_duration: int = constant()
    median_work: int = constant()
    span: Vector = vector(np.int32, "modes")  # duration
    work: Vector = vector(np.int32, "modes")  # duration x the shares of the capacities that it takes
    demand_share: Vector = vector(np.uint16, "modes")  # those shares alone, as a fraction of the largest
    extra_cost: Vector = vector(
        np.int32, "modes"
    )  # cost above the cheapest mode's, as the time that it is worth
    surplus: Matrix = matrix(np.int32, "budgets", "modes")  # consumption above the thriftiest mode's
    unit_price: Vector = vector(np.int64, "budgets")  # at which the usual surplus is worth a SPAN_UNIT

    # See `fields`.
    packed_demand: Matrix = matrix(np.uint32, "words", _modes_with_sentinel)
    idle_load: Vector = vector(np.uint32, "words")
    guards: Vector = vector(np.uint32, "words")
    stop_bits: int = constant()

    # Resource investment; the arrays are empty under other objectives. See `investment.levels`.
    places: int = constant()  # numbers that pieces may have; see `investment.pieces`
    level_words: int = constant()
    level_bits: int = constant()  # in a field, below its guard bit
    level_guards: int = constant()
    owner: Vector = vector(np.int16, _if_investing("places"))  # the activity of each piece
    due: Vector = vector(np.int32, _if_investing("activities"))
    earliness_cost: Vector = vector(np.int64, _if_investing("activities"))
    lateness_cost: Vector = vector(np.int64, _if_investing("activities"))
    level_cost: Vector = vector(np.int64, _if_investing("renewables"))
    ceiling: Vector = vector(np.int64, _if_investing("renewables"))  # the highest level that can be of use
    least_level: Vector = vector(np.int64, _if_investing("renewables"))  # that some activity always needs
    ample_level: Vector = vector(np.int64, _if_investing("renewables"))  # where none waits, links aside
    level_word: Vector = vector(np.uint8, _if_investing("renewables"))
    level_shift: Vector = vector(np.uint8, _if_investing("renewables"))
    level_demand: Matrix = matrix(np.int64, "level_words", "modes")


class Individual(Record):
    """One candidate, and the schedule that it decodes to."""

    order: Vector = vector(np.int16, with_sentinel)  # activities, most urgent first
    mode: Vector = vector(np.int32, with_sentinel)
    start: Vector = vector(np.int32, with_sentinel)
    finish: Vector = vector(np.int32, with_sentinel)
    period: Vector = vector(np.int32, "pieces")  # in which each piece runs, rising within an activity
    objective: int = scalar()
    excess: int = scalar()  # over the budgets and the deadline
    extra_placements: int = scalar()  # start times worked out for it, beyond one for each activity
    _whole: Vector = whole()


def _lanes(sizes: Sizes) -> Any:
    """LANES on a CPU; see `population.scratch_table`."""
    return sizes.get("_lanes", 0)


def _cells(sizes: Sizes) -> Any:
    """A row for each activity and the sentinel, in whole windows."""
    return _lanes(sizes) * with_sentinel(sizes) + WINDOW - 1 & -WINDOW


def _small_cells(sizes: Sizes) -> Any:
    return (_lanes(sizes) > 0) * (sizes["blocks"] == 1) * with_sentinel(sizes) * SMALL_ROW


def _profile_columns(sizes: Sizes) -> Any:
    """Of a profile for each lane, if there are lanes. A cache line between them staggers the cache's sets."""
    lanes = _lanes(sizes) * (sizes["form"] != WIDE)
    return np.maximum(sizes["columns"], lanes * (sizes["columns"] + CACHE_LINE // 4))


def _whole_blocks(sizes: Sizes) -> Any:
    return sizes["blocks"] * WINDOW


def _in_crews(extent: Callable[[Sizes], Any]) -> Extent:
    return lambda sizes: (sizes.get("crew_ring", 0) > 0) * extent(sizes)


def _whole_rows(sizes: Sizes) -> Any:
    return sizes["activities"] + 31 & -32


def _set_words(sizes: Sizes) -> Any:
    return -(-sizes["activities"] // CREW_BLOCK) * (sizes.get("crew_ring", 0) + 2) * CREW


def _if_general(sizes: Sizes) -> Any:
    return sizes.get("general", 0) * sizes["activities"]


class Scratch(Record):
    """A thread's working memory. Nothing in it outlasts a phase, and nothing `near` outlasts its stage."""

    keys: Vector = vector(np.int32, _whole_blocks, CACHE_LINE, near="sorting")
    # See `cpu_sorting`.
    aside: Vector = vector(np.int16, lambda sizes: (_lanes(sizes) > 0) * _whole_blocks(sizes), CACHE_LINE)
    buckets: Vector = vector(np.int32, lambda sizes: (_lanes(sizes) > 0) * BUCKETS, CACHE_LINE)

    # A walk through the network; see `eligibility`.
    eligible: Vector = vector(np.int64, lambda sizes: 2 * sizes["blocks"] + CREW, near="walk")
    rank: Vector = vector(np.int16, with_sentinel, near="walk")
    ranked: Vector = vector(np.int16, "activities", near="walk")  # the order
    repaired: Vector = vector(np.int16, "activities", near="walk")
    waiting: Vector = vector(np.int16, with_sentinel, near="walk")  # for so many predecessors

    # The profile, and the serial scheme.
    near_load: Matrix = matrix(
        np.uint32, "words", lambda sizes: sizes.get("near_periods", 0), _VECTOR_BYTES, near="profile"
    )
    ends: Vector = vector(np.int32, with_sentinel, near="profile")
    load: Matrix = matrix(np.uint32, "words", _profile_columns, CACHE_LINE)
    lane_room: Vector = vector(np.int64, _lanes, CACHE_LINE)
    frontier: int = scalar()  # columns in use
    segment_start: Vector = vector(np.int32, lambda sizes: (sizes["form"] == WIDE) * sizes["columns"])

    # The general case; see `general.serial`.
    turn: Vector = vector(np.int16, _if_general)  # each activity's place in the order
    floor: Vector = vector(np.int32, _if_general)
    setbacks: Vector = vector(np.uint8, _if_general)
    contender: Vector = vector(np.int16, _if_general)  # the eligible activities, by urgency
    still_awaited: Vector = vector(np.int16, _if_general)  # predecessors
    order_before: Vector = vector(np.int16, _if_general)
    start_before: Vector = vector(np.int32, _if_general)

    # The parallel scheme.
    sequence: Vector = vector(np.int16, 0)  # the activities as they were started, if a subclass has room
    first_need: Vector = vector(np.uint32, "activities")  # by rank, the first word of a demand
    load_now: Vector = vector(np.uint32, "words")
    running: Vector = vector(np.int16, "activities")  # ranks
    running_until: Vector = vector(np.int32, "activities")

    # Its form for a GPU's crews.
    needs: Matrix = matrix(np.uint32, "words", _in_crews(_whole_rows), _VECTOR_BYTES, near="crews")
    state: Vector = vector(np.int32, _in_crews(lambda sizes: sizes["activities"]), near="crews")
    listed: Vector = vector(np.int16, _in_crews(lambda sizes: sizes["activities"]), near="crews")
    sets: Vector = vector(np.uint32, _in_crews(_set_words), _VECTOR_BYTES, near="crews")
    load_in_use: Vector = vector(np.uint32, _in_crews(lambda sizes: sizes["words"]), near="crews")
    departures: Matrix = matrix(np.uint32, "words", lambda sizes: sizes.get("crew_ring", 0), near="crews")

    # Its form for a CPU, with a column for each lane; see `parallel_lockstep`.
    standing: Vector = vector(np.int32, _cells, CACHE_LINE)  # by activity
    candidate_key: Vector = vector(np.int32, _cells, CACHE_LINE)  # its rank, then its activity
    need: Matrix = matrix(np.uint32, "words", _cells, CACHE_LINE)  # its demand
    until: Vector = vector(np.int32, _cells, CACHE_LINE)  # by timer
    timed: Vector = vector(np.int32, _cells, CACHE_LINE)  # its activity
    due: Vector = vector(np.int64, lambda sizes: 2 * _cells(sizes) // WINDOW + (_lanes(sizes) > 0))
    lane_load: Matrix = matrix(np.uint32, "words", _lanes, CACHE_LINE)
    unblocked: Vector = vector(np.int32, _cells)  # a list of activities' cells
    arc_queue: Vector = vector(np.int32, lambda sizes: _lanes(sizes) * sizes["successor_groups"])
    by_place: Vector = vector(np.uint32, _small_cells, CACHE_LINE)  # see `parallel_small`
