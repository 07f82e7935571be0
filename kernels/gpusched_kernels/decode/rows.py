"""Decodes a user's arrays, a row for each individual. Nothing in them is trusted."""

from typing import Any, NamedTuple

import numpy as np

from gpusched_kernels.core import vectors
from gpusched_kernels.core.bits import clamp, shift_right, smaller
from gpusched_kernels.core.crew import across, crew_lane, crew_or
from gpusched_kernels.core.jit import cpu_only, inlined, kernel, narrow, sidelined
from gpusched_kernels.core.lanes import LANES, as_bits, in_every_lane, load_lanes
from gpusched_kernels.core.records import Group
from gpusched_kernels.core.simd import has_simd, prefetch_rows
from gpusched_kernels.core.team import mine, thread_index
from gpusched_kernels.decode.eligibility import rank_activities
from gpusched_kernels.decode.general.records import GeneralInstance, general_only, is_general
from gpusched_kernels.decode.general.room import all_have_room
from gpusched_kernels.decode.justification import justify_population
from gpusched_kernels.decode.network import reset_sentinel
from gpusched_kernels.decode.order import repair, respects_precedence
from gpusched_kernels.decode.population import SERIAL, decode_population
from gpusched_kernels.decode.records import Individual, Instance, Scratch

# An excess is never negative, so these stand in for one.
BAD_ROW, CANNOT_RUN = -2, -1

JUSTIFIED = 2  # a bit that may be set in the scheme


class Rows(NamedTuple):
    orders: Any
    modes: Any  # no rows, if every mode is the first
    starts: Any
    finishes: Any
    objective: Any
    excess: Any

    @classmethod
    def allocate(cls, orders: Any, modes: Any, library: Any = np) -> "Rows":
        times = (library.empty(orders.shape, np.int32) for _ in range(2))
        return cls(orders, modes, *times, *(library.empty(len(orders), np.int64) for _ in range(2)))


class GeneralRows(NamedTuple):
    """`Rows`, and the order that was decoded. Under links, the starts do not tell it."""

    orders: Any
    modes: Any
    starts: Any
    finishes: Any
    objective: Any
    excess: Any
    decoded: Any

    @classmethod
    def allocate(cls, orders: Any, modes: Any, library: Any = np) -> "GeneralRows":
        return cls(*Rows.allocate(orders, modes, library), library.empty(orders.shape, np.int32))


def rows_for(instance: type[Instance]) -> Any:
    return GeneralRows if instance is GeneralInstance else Rows


@inlined
def _read_order(instance: Instance, individual: Individual, scratch: Scratch, rows: Rows, row: int) -> bool:
    """Whether the row is a permutation. If not, a harmless one is read instead."""
    faults = 0
    for place in across(instance.activities):
        faults |= rows.orders[row, place] | instance.activities - 1 - rows.orders[row, place]
    if crew_or(faults) >= 0:
        for place in across(instance.activities):
            individual.order[place], scratch.rank[place] = rows.orders[row, place], -1
        rank_activities(instance, individual, scratch)
        for activity in across(instance.activities):
            faults |= scratch.rank[activity]
        if crew_or(faults) >= 0:
            return True
    for place in across(instance.activities):
        individual.order[place] = instance.topological_order[place]
    rank_activities(instance, individual, scratch)
    return False


@inlined
def _read_modes(instance: Instance, individual: Individual, rows: Rows, row: int) -> bool:
    if len(rows.modes) == 0:
        for activity in across(instance.activities):
            individual.mode[activity] = instance.first_mode[activity]
        return True
    changed = 0
    for activity in across(instance.activities):
        given = instance.first_mode[activity] + rows.modes[row, activity]
        mode = clamp(given, instance.first_mode[activity], instance.first_mode[activity + 1] - 1)
        individual.mode[activity] = mode
        changed |= mode ^ given
    return crew_or(changed) == 0


@kernel
def read_row(
    instance: Instance, individual: Individual, scratch: Scratch, rows: Rows, row: int, scheme: int
) -> None:
    reset_sentinel(instance, individual)
    is_permutation = _read_order(instance, individual, scratch, rows, row)
    is_sound = is_permutation & _read_modes(instance, individual, rows, row)
    if crew_lane() == 0:
        rows.excess[row] = 0 if is_sound else BAD_ROW
    if scheme == SERIAL and not respects_precedence(instance, scratch):
        repair(instance, individual, scratch)


@cpu_only
def _read_in_lockstep(
    instance: Instance,
    members: Group[Individual],
    scratch: Scratch,
    rows: Rows,
    first: int,
    count: int,
    scheme: int,
) -> int:
    """Reads up to LANES rows, and checks them all at once. Gives a bit for each that needs `read_row`."""
    ranks, doubtful = scratch.standing, 0
    sentinel = instance.activities & 2**16 - 1  # which shows the compiler that narrow vectors will do
    vectors.fill(ranks, -1)
    for lane in range(count):
        member, given = members[lane], rows.orders[first + lane]
        reset_sentinel(instance, member)
        for place in range(instance.activities):
            # An index that is out of range becomes the sentinel, and so leaves some activity without a rank.
            member.order[place] = smaller(given[place] & 2**32 - 1, sentinel)
        for place in range(instance.activities):
            ranks[member.order[place] * LANES + lane] = place
        doubtful |= (not _read_modes(instance, member, rows, first + lane)) << lane
        rows.excess[first + lane] = 0
    gaps = in_every_lane(0)
    for activity in range(instance.activities):
        gaps |= load_lanes(ranks, activity * LANES)
    for arc in range(len(instance.arcs) if scheme == SERIAL else 0):
        before, after = instance.arcs[arc][0], instance.arcs[arc][1]
        gaps |= load_lanes(ranks, after * LANES) - load_lanes(ranks, before * LANES)
    # They arrive while these rows are decoded.
    prefetch_rows(rows.orders, first + count, first + 2 * count)
    prefetch_rows(rows.starts, first, first + count)
    prefetch_rows(rows.finishes, first, first + count)
    return doubtful | as_bits(gaps < 0)


@inlined
@narrow
def _can_run(instance: Instance, individual: Individual) -> bool:
    unfit = 0
    if not instance.all_executable:
        for activity in across(instance.activities):
            unfit |= 1 - instance.executable[individual.mode[activity]]
    return crew_or(unfit) == 0


@sidelined
def write_row(instance: Instance, individual: Individual, rows: Rows, row: int, allowed: bool) -> None:
    for activity in across(instance.activities):
        rows.starts[row, activity] = individual.start[activity]
    for activity in across(instance.activities):
        rows.finishes[row, activity] = individual.finish[activity]
    excess = individual.excess if allowed & _can_run(instance, individual) else CANNOT_RUN
    if crew_lane() == 0:
        rows.objective[row] = individual.objective
        if rows.excess[row] != BAD_ROW:
            rows.excess[row] = excess


@general_only
def _write_general_row(instance: GeneralInstance, individual: Individual, rows: Any, row: int) -> None:
    write_row(instance, individual, rows, row, all_have_room(instance, individual))
    for place in across(instance.activities):
        rows.decoded[row, place] = individual.order[place]


@kernel
def decode_rows(
    instance: Instance,
    members: Group[Individual],
    lanes: Group[Scratch],
    rows: Rows,
    first: int,
    count: int,
    scheme: int,
) -> None:
    scratch, justified, scheme = lanes[thread_index()], scheme & JUSTIFIED, scheme & ~JUSTIFIED
    doubtful = _read_in_lockstep(instance, members, scratch, rows, first, count, scheme) if has_simd() else -1
    for index in mine(count):
        if shift_right(doubtful, index) & 1:
            read_row(instance, members[index], scratch, rows, first + index, scheme)
    decode_population(instance, members, lanes, count, scheme)
    if justified:
        justify_population(instance, members, lanes, count)
    for index in mine(count):
        if is_general(instance):
            _write_general_row(instance, members[index], rows, first + index)
        else:
            write_row(instance, members[index], rows, first + index, True)
