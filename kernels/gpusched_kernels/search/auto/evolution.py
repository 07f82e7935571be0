"""A generation: breed from one pool, decode in its direction, and offer the children to the other."""

from dataclasses import replace

from gpusched_kernels.core.bits import clamp, larger, select
from gpusched_kernels.core.crew import across
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import ONE, draw, fraction, times
from gpusched_kernels.core.records import Sizes, onwards
from gpusched_kernels.core.team import barrier, mine, thread_index
from gpusched_kernels.decode.general.records import is_general
from gpusched_kernels.decode.network import reset_sentinel
from gpusched_kernels.decode.population import PARALLEL, SERIAL, generate_schedules
from gpusched_kernels.decode.records import MAKESPAN, Instance
from gpusched_kernels.search.auto import pools, sharing
from gpusched_kernels.search.auto.fines import appraise, set_fines
from gpusched_kernels.search.auto.fitting import decode_fitting_modes
from gpusched_kernels.search.auto.general import ADOPTING, decode_child
from gpusched_kernels.search.auto.modes import create_modes, price_budgets, vary_modes
from gpusched_kernels.search.auto.orders import cross, order_by_time, order_by_urgency, scaled_down, shift
from gpusched_kernels.search.auto.packing import decode_packing
from gpusched_kernels.search.auto.parents import NOBODY, any_parent, distant_parent, parent
from gpusched_kernels.search.auto.passes import finish_pass, justify_if_best, set_floors
from gpusched_kernels.search.auto.planning import common_draw, is_seeding, may_anneal, may_pack, plan
from gpusched_kernels.search.auto.records import (
    AutoRun,
    AutoScratch,
    Breeders,
    Child,
    LargeRun,
    Shards,
)
from gpusched_kernels.search.auto.sweeps import sweep
from gpusched_kernels.search.run import (
    Islands,
    Search,
    active,
    allowance,
    members_of,
    own_scratch,
    run_of,
    stream_of,
)

_MOST_SHIFTS = 4
_DEMAND_BIAS = 3 * ONE  # at most, and only in a large project
_ORDER_NOISE, _MODE_NOISE = ONE * 6 // 10, ONE * 4 // 10  # at most
_LEAST_PARALLEL, _MOST_PARALLEL = ONE // 32, ONE * 3 // 4  # as shares of the forward passes
_FITTING, _PACKING = -1, -2  # schemes of this search's own
_FITTING_SHARE = ONE // 12  # of the passes

_FATHER, _MOTHER, _CROSSING, _SHIFTING, _MODES, _FLOORS, _WORTH = range(7)


@inlined
def _scheme(instance: Instance, run: AutoRun) -> int:
    """Forward passes use the parallel scheme about as often as its children are the ones admitted."""
    can_pack = may_pack(instance, run) and run.generation > 1 and not run.heat
    if can_pack and fraction(common_draw(run), 3) < run.packing_share:
        return _PACKING
    can_fit = instance.objective == MAKESPAN and run.choices > 0 and not is_seeding(run)
    if can_fit and not is_general(instance) and fraction(common_draw(run), 1) < _FITTING_SHARE:
        return _FITTING
    if run.generation & 1 or run.heat:
        return SERIAL
    if is_seeding(run):
        return SERIAL if run.generation & 6 == 2 else PARALLEL
    serial, parallel = run.serial_success + 1, run.parallel_success
    share = clamp(
        ONE * parallel * parallel // (parallel * parallel + 2 * serial * serial),
        _LEAST_PARALLEL,
        _MOST_PARALLEL,
    )
    return PARALLEL if fraction(common_draw(run), 0) < share else SERIAL


@kernel
def create(breeders: Breeders, index: int) -> None:
    instance, run, child = breeders.instance, breeders.run, breeders.members[index]
    scratch = own_scratch(breeders)
    stream = stream_of(run, index)
    noise = fraction(stream, 0) if run.schedules + index > 0 else 0  # the very first is the plain rule
    demand_bias = times(times(noise, fraction(stream, 1)), _DEMAND_BIAS)
    noise = scaled_down(run, scaled_down(run, noise, draw(stream, _SHIFTING)), draw(stream, _FLOORS))
    child.father = NOBODY
    reset_sentinel(instance, child)
    if instance.mode_bits:
        create_modes(instance, run, child, scratch, times(_MODE_NOISE, noise), draw(stream, _MODES))
    else:
        for activity in across(instance.activities):
            child.mode[activity] = activity
    order_by_urgency(
        instance,
        child,
        scratch,
        run.generation & 1,
        times(_ORDER_NOISE, noise),
        demand_bias if run.size_class else 0,
        draw(stream, _CROSSING),
    )


@inlined
def _become_immigrant(instance: Instance, run: AutoRun, child: Child) -> None:
    reset_sentinel(instance, child)
    for activity in across(instance.activities):
        child.mode[activity] = run.immigrant_mode[activity]
        child.start[activity] = run.immigrant_start[activity]


@kernel
def breed(breeders: Breeders, shards: Shards, index: int) -> None:
    instance, run, child = breeders.instance, breeders.run, breeders.members[index]
    scratch = own_scratch(breeders)
    stream, backward = stream_of(run, index), run.generation & 1
    father = parent(shards, child.father)
    mother = parent(
        shards, distant_parent(instance, run, shards, backward, child.father, draw(stream, _MOTHER))
    )
    cross(instance, run, child, scratch, father, mother, draw(stream, _CROSSING))
    shifting = draw(stream, _SHIFTING)
    for turn in range(times(_MOST_SHIFTS, times(fraction(shifting, 0), fraction(shifting, 1)))):
        shift(instance, child, backward, draw(shifting, turn))
    if instance.mode_bits:
        vary_modes(instance, run, child, scratch, draw(stream, _MODES))


@inlined
def _catch_up(instance: Instance, run: AutoRun, shards: Shards, child: Child, randoms: int) -> None:
    """The annealed child takes the times of a schedule from the pool, if that is better."""
    backward = run.generation & 1
    number = any_parent(run, shards, backward, randoms)
    shard, slot = parent(shards, larger(number, 0))
    length = shard.start_at[slot][instance.activities]
    if number != NOBODY and length < child.objective:
        for activity in across(instance.activities):
            duration, latest = instance.duration[child.mode[activity]], shard.latest[slot][activity]
            start = select(backward, length - latest, latest - duration)
            child.start[activity], child.finish[activity] = start, start + duration


@inlined
def _conceive(breeders: Breeders, shards: Shards, index: int, adopts: bool) -> None:
    """A schedule from elsewhere is decoded again as it is, and so comes to the pools as any child does.

    While the run anneals, the first child is not bred, but goes on from its own last schedule.
    """
    instance, run, child = breeders.instance, breeders.run, breeders.members[index]
    stream, backward = stream_of(run, index), run.generation & 1
    has_migrated = run.generation > 0 and child.island != run.island
    child.island, child.father, child.extra_placements = run.island, NOBODY, 0
    anneals = not is_general(instance) and may_anneal(run) and run.heat > 0 and index == 0 and not adopts
    if adopts:
        _become_immigrant(instance, run, child)
    if anneals and run.has_cooled:
        _catch_up(instance, run, shards, child, draw(stream, _FATHER))
    if adopts or has_migrated or anneals:
        order_by_time(instance, child, own_scratch(breeders), backward)
        if anneals:  # the others need no more than a justifying pass each
            spare = (allowance(instance, run) - instance.activities) * active(run)
            sweep(instance, run, child, own_scratch(breeders), spare, draw(stream, _SHIFTING))
    else:
        if not is_seeding(run):
            child.father = any_parent(run, shards, backward, draw(stream, _FATHER))
        if child.father == NOBODY:
            create(breeders, index)
        else:
            breed(breeders, shards, index)
    if backward:
        set_floors(instance, shards, child, own_scratch(breeders), draw(stream, _FLOORS))


@inlined
def _note_success(run: AutoRun, scheme: int, admitted: int, count: int) -> None:
    if is_seeding(run):
        run.seeded += count * run.shards
    elif scheme == PARALLEL:
        run.parallel_success += (admitted * ONE // count - run.parallel_success) >> 2
    elif scheme == SERIAL and not run.generation & 1:
        run.serial_success += (admitted * ONE // count - run.serial_success) >> 3


@kernel
def generation(breeders: Breeders, islands: Shards) -> None:
    instance, run, members = breeders.instance, breeders.run, breeders.members
    alone = run.shards == 1  # and then its own records are the only shard
    shards = Islands(onwards(islands.runs, run.island * alone), members_of(islands, run.island * alone))
    if thread_index() == 0:
        if run.generation == 0 and instance.mode_bits:
            price_budgets(instance, run, own_scratch(breeders))
        set_fines(instance, run)
        plan(instance, run, run_of(islands, 0))
        if alone:
            pools.follow_plan(run)
    barrier()
    count, backward = active(run), run.generation & 1
    adopting = run.has_immigrant != 0 and not backward
    scheme = SERIAL if adopting else _scheme(instance, run)
    for index in mine(count):
        _conceive(breeders, shards, index, adopting and index == 0)
    if is_general(instance):
        for index in mine(count):
            own_scheme = ADOPTING if adopting and index == 0 else scheme
            decode_child(instance, run, shards, members[index], own_scratch(breeders), own_scheme)
    elif may_pack(instance, run) and scheme == _PACKING:
        for index in mine(count):
            randoms = draw(stream_of(run, index), _WORTH)
            decode_packing(
                instance, members[index], own_scratch(breeders), backward, allowance(instance, run), randoms
            )
    elif scheme == _FITTING:
        for index in mine(count):
            decode_fitting_modes(
                instance, run, members[index], own_scratch(breeders), backward, allowance(instance, run)
            )
    else:
        generate_schedules(instance, members, breeders.lanes, count, scheme, backward)
    for index in mine(count):
        if not is_general(instance):
            finish_pass(instance, members[index], backward)
        appraise(instance, run, members[index], own_scratch(breeders))
        run.destination[index] = sharing.destination(instance, run, shards, 1 - backward, members[index])
    barrier()
    if thread_index() == 0:
        admitted = sharing.admit_from(run, shards, 0, count) if alone else sharing.post(run, shards, count)
        _note_success(run, scheme, admitted, count)
        if adopting:
            run.has_immigrant = False
    barrier()
    if alone:
        sharing.store_winners(breeders, shards)
        barrier()
    if backward and not is_general(instance):
        for index in mine(count):
            justify_if_best(instance, run, members[index], own_scratch(breeders))


def _for_gpu(search: Search, constants: Sizes) -> Search:
    anneals = (constants["first_heat"] > 0) & (constants["_timed"] == 0)
    is_large = (anneals | (constants["packing_share"] > 0)).any()
    return replace(search, name="auto for large projects", run=LargeRun) if is_large else search


SEARCH = Search("auto", AutoRun, Child, AutoScratch, generation, share=sharing.share, for_gpu=_for_gpu)
