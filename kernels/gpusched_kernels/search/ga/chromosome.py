"""Creates and copies chromosomes, and keeps their parts in step."""

from gpusched_kernels.core.bits import larger, select, smaller
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import below, draw
from gpusched_kernels.core.records import Vector
from gpusched_kernels.decode.investment.levels import largest_demand
from gpusched_kernels.decode.investment.parallel import pieces_of, queue_sources, queue_successors
from gpusched_kernels.decode.network import reset_sentinel
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.ga.records import Chromosome, GeneticScratch

_MODE_DRAWS, _LIST_DRAWS, _LEVEL_DRAWS = range(3)


@inlined
def hired(instance: Instance) -> int:
    """The number of level genes, which is 0 where capacities are given."""
    return len(instance.ceiling)


@kernel
def copy(source: Vector, target: Vector, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@kernel
def fill(vector: Vector, value: int) -> None:
    for index in range(len(vector)):
        vector[index] = value


@inlined
def _up_to(bits: int, most: int) -> int:
    """From 0 to `most`. A range too wide for `below` is covered in even steps."""
    shift = 0
    while most >> shift >= 1 << 30:
        shift += 1
    return below(bits, (most >> shift) + 1) << shift


@inlined
def _draw_list(instance: Instance, child: Chromosome, scratch: GeneticScratch, stream: int) -> None:
    fill(scratch.taken, 0)
    fill(scratch.first_place, 0)  # so that the queue holds bare activities
    eligible, count, listed = scratch.queue, queue_sources(instance, scratch), 0
    while count:
        chosen = below(draw(stream, listed), count)
        child.piece_list[listed] = activity = eligible[chosen]
        listed += 1
        scratch.taken[activity] += 1
        if scratch.taken[activity] == pieces_of(instance, child.mode[activity]):
            eligible[chosen] = eligible[count - 1]
            count = queue_successors(instance, scratch, count - 1, activity)
    child.listed = listed


@kernel
def create(instance: Instance, child: Chromosome, scratch: GeneticScratch, stream: int) -> None:
    """§3.2: random modes, a random list that respects precedence, and random levels within their bounds."""
    reset_sentinel(instance, child)
    for activity in range(instance.activities):
        first, bits = instance.first_mode[activity], draw(draw(stream, _MODE_DRAWS), activity)
        child.mode[activity] = first + below(bits, instance.first_mode[activity + 1] - first)
        child.target[activity] = 0
    _draw_list(instance, child, scratch, draw(stream, _LIST_DRAWS))
    for resource in range(hired(instance)):
        least, bits = instance.least_level[resource], draw(draw(stream, _LEVEL_DRAWS), resource)
        child.level[resource] = least + _up_to(bits, instance.ample_level[resource] - least)
    child.idle_count = 0


@inlined
def raise_levels(instance: Instance, child: Chromosome) -> None:
    """The paper's lower bound can be below a chosen mode's demand, and then decoding would never end."""
    for resource in range(hired(instance)):
        child.level[resource] = larger(child.level[resource], largest_demand(instance, child.mode, resource))


@kernel
def publish(instance: Instance, member: Chromosome) -> None:
    member.parent_listed, member.parent_idle_count = member.listed, member.idle_count
    copy(member.mode, member.parent_mode, instance.activities)
    copy(member.piece_list, member.parent_list, member.listed)
    copy(member.level, member.parent_level, hired(instance))
    copy(member.idle, member.parent_idle, member.idle_count)


@kernel
def inherit(instance: Instance, parent: Chromosome, child: Chromosome) -> None:
    child.listed, child.idle_count = parent.parent_listed, parent.parent_idle_count
    copy(parent.parent_mode, child.mode, instance.activities)
    copy(parent.parent_list, child.piece_list, child.listed)
    copy(parent.parent_level, child.level, hired(instance))
    copy(parent.parent_idle, child.idle, child.idle_count)


@kernel
def resize(instance: Instance, source: Vector, listed: int, mode: Vector, scratch: GeneticScratch) -> int:
    """Writes a list into `scratch.spare_list` with as many pieces as these modes have, and gives its length.

    A shorter activity loses its last pieces, and a longer one gains pieces just after its last.
    """
    fill(scratch.seen, 0)
    fill(scratch.taken, 0)
    for place in range(listed):
        scratch.seen[source[place]] += 1
    written = 0
    for place in range(listed):
        activity = source[place]
        scratch.seen[activity] -= 1
        missing = pieces_of(instance, mode[activity]) - scratch.taken[activity]
        for _ in range(select(scratch.seen[activity], smaller(missing, 1), missing)):
            scratch.spare_list[written] = activity
            scratch.taken[activity] += 1
            written += 1
    return written


@inlined
def fit_list_to_modes(instance: Instance, child: Chromosome, scratch: GeneticScratch) -> None:
    if instance.pieces:
        child.listed = resize(instance, child.piece_list, child.listed, child.mode, scratch)
        copy(scratch.spare_list, child.piece_list, child.listed)
