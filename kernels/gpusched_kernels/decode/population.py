"""Decodes and scores a whole population: in SIMD form where the instance allows, else one by one."""

from gpusched_kernels.core.jit import cpu_only, gpu_only, inlined, kernel, only_for
from gpusched_kernels.core.lanes import LANES, pinned
from gpusched_kernels.core.records import Group, Sizes, onwards
from gpusched_kernels.core.simd import has_simd
from gpusched_kernels.core.store import Integers, lay_out
from gpusched_kernels.core.team import mine, thread_index
from gpusched_kernels.decode.general.records import is_general
from gpusched_kernels.decode.general_passes import decode_general
from gpusched_kernels.decode.objective import score
from gpusched_kernels.decode.parallel import decode_parallel
from gpusched_kernels.decode.parallel_lockstep import decode_parallel_in_lockstep
from gpusched_kernels.decode.parallel_small import decode_small_in_parallel, is_small
from gpusched_kernels.decode.records import WIDE, Individual, Instance, Scratch
from gpusched_kernels.decode.serial import decode_serial
from gpusched_kernels.decode.serial_lockstep import decode_serial_in_lockstep

SERIAL, PARALLEL = range(2)
SCHEMES = {"serial": SERIAL, "parallel": PARALLEL}


def scratch_table(record: type[Scratch], sizes: Sizes, rows: int = 1) -> Integers:
    """For a CPU's thread, whose one record has room for all its lanes."""
    return lay_out(record, {**sizes, "_lanes": LANES}, rows)


@cpu_only
def _derive_starts(instance: Instance, member: Individual) -> None:
    """The forms in lockstep give only finishes, since a store is cheaper here than among their lanes."""
    start, finish = pinned(member.start), pinned(member.finish)
    if instance.mode_bits:
        for activity in range(instance.activities):
            start[activity] = finish[activity] - instance.duration[member.mode[activity]]
    else:
        for activity in range(instance.activities):
            start[activity] = finish[activity] - instance.duration[activity]


@only_for(Instance)
def _in_lockstep(
    instance: Instance, members: Group[Individual], scratch: Scratch, count: int, scheme: int, backward: int
) -> None:
    """In even shares, since a short last group would have too little to overlap."""
    groups = (count + LANES - 1) // LANES
    for group in range(groups):
        first, end = count * group // groups, count * (group + 1) // groups
        if scheme == SERIAL:
            decode_serial_in_lockstep(instance, onwards(members, first), scratch, end - first, backward)
        elif is_small(instance):
            decode_small_in_parallel(instance, onwards(members, first), scratch, end - first)
        else:
            decode_parallel_in_lockstep(instance, onwards(members, first), scratch, end - first)
        for index in range(first, end):
            _derive_starts(instance, members[index])


@gpu_only
def _parallel_in_a_crew(instance: Instance, individual: Individual, scratch: Scratch) -> None:
    decode_parallel(instance, individual, scratch, 0, 0)


@inlined
def generate_schedules(
    instance: Instance,
    members: Group[Individual],
    lanes: Group[Scratch],
    count: int,
    scheme: int,
    backward: int,
) -> None:
    """Each thread takes the members that are its own, so no barrier is needed before or after.

    Only the serial scheme runs backward.
    """
    if has_simd() and (scheme == PARALLEL or instance.form != WIDE):
        _in_lockstep(instance, members, lanes[0], count, scheme, backward)
    else:
        for index in mine(count):
            if scheme == SERIAL:
                decode_serial(instance, members[index], lanes[thread_index()], backward)
            else:
                _parallel_in_a_crew(instance, members[index], lanes[thread_index()])


@kernel
def decode_population(
    instance: Instance, members: Group[Individual], lanes: Group[Scratch], count: int, scheme: int
) -> None:
    if is_general(instance):
        for index in mine(count):
            decode_general(instance, members[index], lanes[thread_index()], scheme == SERIAL)
    else:
        generate_schedules(instance, members, lanes, count, scheme, 0)
    for index in mine(count):
        score(instance, members[index])
