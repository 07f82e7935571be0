"""§3.4 and §3.5: three crossovers and two mutations. Each changes a child that is a copy of one parent."""

from gpusched_kernels.core.bits import larger, select, smaller
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import below, draw
from gpusched_kernels.core.records import Vector
from gpusched_kernels.decode.network import largest_before, smallest_after
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.ga.chromosome import copy, fill, fit_list_to_modes, hired, resize
from gpusched_kernels.search.ga.records import Chromosome, GeneticScratch

_LISTS, _MODES = range(2)


@inlined
def _span(stream: int, count: int) -> tuple[int, int]:
    """From one random index to another, with the end exclusive."""
    one, other = below(draw(stream, 1), count), below(draw(stream, 2), count)
    return smaller(one, other), larger(one, other) + 1


@inlined
def _has_choice_of_modes(instance: Instance) -> bool:
    return instance.modes > instance.activities


@kernel
def _append_new(
    child: Chromosome, scratch: GeneticScratch, source: Vector, end: int, cut: int, listed: int
) -> int:
    """Appends those of the first `end` pieces of `source` that the child lacks, and gives the new length.

    From place `cut` on, it takes only pieces that `scratch.before_cut` counts.
    """
    fill(scratch.seen, 0)
    for place in range(end):
        activity = source[place]
        scratch.seen[activity] += 1
        piece = scratch.seen[activity]
        if piece > scratch.taken[activity] and (place < cut or piece <= scratch.before_cut[activity]):
            child.piece_list[listed], scratch.taken[activity] = activity, piece
            listed += 1
    return listed


@kernel
def cross_lists(
    instance: Instance,
    child: Chromosome,
    parent: Chromosome,
    mate: Chromosome,
    scratch: GeneticScratch,
    first: int,
    end: int,
) -> None:
    """(iii): the cuts make A, B, C of the parent and D, E, F of the mate. The child is D, a, b, c, f."""
    count = resize(instance, mate.parent_list, mate.parent_listed, child.mode, scratch)
    fill(scratch.taken, 0)
    fill(scratch.before_cut, 0)
    for place in range(end):
        scratch.before_cut[scratch.spare_list[place]] += 1
    listed = _append_new(child, scratch, scratch.spare_list, first, count, 0)
    listed = _append_new(child, scratch, parent.parent_list, count, end, listed)
    _append_new(child, scratch, scratch.spare_list, count, count, listed)


@kernel
def cross(
    instance: Instance,
    child: Chromosome,
    parent: Chromosome,
    mate: Chromosome,
    scratch: GeneticScratch,
    stream: int,
) -> None:
    """By one of the crossovers for which the project has genes."""
    choices = 1 + _has_choice_of_modes(instance) + (hired(instance) > 0)
    kind = below(draw(stream, 0), choices)
    if kind == _LISTS:
        first, end = _span(stream, child.listed)
        cross_lists(instance, child, parent, mate, scratch, first, end)
    elif kind == _MODES and _has_choice_of_modes(instance):  # (i)
        first, end = _span(stream, instance.activities)
        for activity in range(first, end):
            child.mode[activity] = mate.parent_mode[activity]
        fit_list_to_modes(instance, child, scratch)
    else:  # (ii)
        first, end = _span(stream, hired(instance))
        for resource in range(first, end):
            child.level[resource] = mate.parent_level[resource]


@inlined
def _change_a_mode(instance: Instance, child: Chromosome, scratch: GeneticScratch, stream: int) -> None:
    """(i), on the first activity from a random one on that has another mode."""
    activity = below(draw(stream, 1), instance.activities)
    while instance.first_mode[activity + 1] - instance.first_mode[activity] == 1:
        activity = select(activity + 1 < instance.activities, activity + 1, 0)
    first = instance.first_mode[activity]
    other = first + below(draw(stream, 2), instance.first_mode[activity + 1] - first - 1)
    child.mode[activity] = other + (other >= child.mode[activity])
    fit_list_to_modes(instance, child, scratch)


@kernel
def _flag_predecessors(instance: Instance, child: Chromosome, flags: Vector, first: int, last: int) -> int:
    """Sets -1 for the piece at `last` and those from `first` on that it follows, and counts the latter."""
    fill(flags, 0)
    flags[child.piece_list[last]], count = -1, 0
    for place in range(last - 1, first - 1, -1):
        activity = child.piece_list[place]
        flags[activity] |= smallest_after(instance, activity, flags)
        count -= flags[activity]
    return count


@kernel
def exchange(instance: Instance, child: Chromosome, scratch: GeneticScratch, first: int, last: int) -> None:
    """Swaps two pieces. The later takes its predecessors along, and the earlier its successors."""
    leads, trails = scratch.seen, scratch.taken
    _flag_predecessors(instance, child, leads, first, last)
    fill(trails, 0)
    trails[child.piece_list[first]] = 1
    for place in range(first + 1, last):
        activity = child.piece_list[place]
        trails[activity] |= largest_before(instance, activity, trails)
    copy(child.piece_list, scratch.spare_list, last + 1)
    written = first
    for group in range(-1, 2):
        for place in range(first, last + 1):
            activity = scratch.spare_list[place]
            if select(leads[activity], -1, trails[activity]) == group:
                child.piece_list[written] = activity
                written += 1


@inlined
def _swap_predecessors(instance: Instance, child: Chromosome, scratch: GeneticScratch, stream: int) -> None:
    """(ii), on two of the pieces that a random one follows, directly or not."""
    piece = below(draw(stream, 1), child.listed)
    count = _flag_predecessors(instance, child, scratch.seen, 0, piece)
    if count < 2:
        return
    one, other = below(draw(stream, 2), count), below(draw(stream, 3), count - 1)
    other += other >= one
    first = last = passed = 0
    for place in range(piece):
        if scratch.seen[child.piece_list[place]]:
            first = select(passed == smaller(one, other), place, first)
            last = select(passed == larger(one, other), place, last)
            passed += 1
    exchange(instance, child, scratch, first, last)


@kernel
def mutate(instance: Instance, child: Chromosome, scratch: GeneticScratch, stream: int) -> None:
    if _has_choice_of_modes(instance) and below(draw(stream, 0), 2):
        _change_a_mode(instance, child, scratch, stream)
    else:
        _swap_predecessors(instance, child, scratch, stream)
