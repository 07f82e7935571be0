"""A parallel pass that starts the set of activities that fills the resources best, and not the most urgent.

In a large project hundreds are eligible at once, so some of them nearly always fit what is free. At each
time, the most urgent that fit are on offer. Each in turn is tried first, and the rest follow by urgency.

An activity is worth its demands, priced by how much work is left for each resource. A heavy one is worth
more, or the light ones that can fill any gap would run out. One that is far down the order is worth less.
"""

from gpusched_kernels.core.bits import bit, larger, select, smaller, trailing_zeros, without_lowest_bit
from gpusched_kernels.core.crew import across, crew_or
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import ONE, fraction, times
from gpusched_kernels.core.records import Matrix, Vector
from gpusched_kernels.core.simd import WINDOW, clear_of, vector_length
from gpusched_kernels.decode.network import arcs_into
from gpusched_kernels.decode.parallel import add_running, next_finish
from gpusched_kernels.decode.records import ARC_GROUP, NEXT_GROUP, Instance
from gpusched_kernels.search.auto.records import AutoScratch, Child

_MOST_HEAVINESS = 2 * ONE  # the heaviest activity's bonus, as a share of its worth
_FADING = ONE // 128  # of the worth, roughly, for each mean duration by which an activity is less urgent
_LEAD = ONE * 3 // 100  # of the work that is left; a resource with that much less has half the price
_LEAD_STEPS = 16


@inlined
def _fitting(instance: Instance, needs: Matrix, first: int, load: Vector) -> int:
    """Bit k says whether column `first + k` fits on top of the load."""
    fitting = 0
    for part in across(WINDOW // vector_length()):
        offset, own = part * vector_length(), -1
        for word in range(instance.words):
            own &= clear_of(instance.guards[word], needs[word], first + offset, load[word])
        fitting |= own << offset
    return crew_or(fitting)


@inlined
def _open(instance: Instance, child: Child, scratch: AutoScratch, backward: int) -> None:
    """Until an activity is eligible, its need is the guard bits, which never fit."""
    for rank in across(len(scratch.ranked_need[0])):
        scratch.ranked_need[0][rank] = instance.guards[0]
    counts = instance.successor_count if backward else instance.predecessor_count
    for rank in across(instance.activities):
        activity = child.order[rank]
        scratch.rank[activity], scratch.waiting[activity] = rank, counts[activity]
        for word in range(counts[activity] > 0, instance.words):
            scratch.ranked_need[word][rank] = instance.packed_demand[word][child.mode[activity]]
    for word in across(instance.words):
        scratch.load_now[word] = instance.idle_load[word]
    for resource in across(instance.renewables):
        scratch.to_do[resource] = 0
        for activity in range(instance.activities):
            mode = child.mode[activity]
            scratch.to_do[resource] += instance.demand[resource][mode] * instance.duration[mode]


@inlined
def _set_prices(instance: Instance, scratch: AutoScratch) -> None:
    """The whole of the resource that will be busy longest costs ONE, with 16 more binary places."""
    longest = 0
    for resource in range(instance.renewables):
        longest = larger(longest, scratch.to_do[resource] // larger(instance.capacity[resource], 1))
    usual_lead, even = times(longest, _LEAD) + instance.mean_duration, _LEAD_STEPS * _LEAD_STEPS
    for resource in across(instance.renewables):
        capacity = larger(instance.capacity[resource], 1)
        lead = (longest - scratch.to_do[resource] // capacity) * _LEAD_STEPS // usual_lead
        scratch.price[resource] = ONE * ONE * even // (even + lead * lead) // capacity


@inlined
def _start(instance: Instance, child: Child, scratch: AutoScratch, rank: int, now: int) -> int:
    """Gives the finish."""
    activity = child.order[rank]
    mode = child.mode[activity]
    child.start[activity], child.finish[activity] = now, now + instance.duration[mode]
    scratch.ranked_need[0][rank] = instance.guards[0]
    for word in range(instance.words):
        scratch.load_now[word] += instance.packed_demand[word][mode]
    for resource in across(instance.renewables):
        scratch.to_do[resource] -= instance.demand[resource][mode] * instance.duration[mode]
    return child.finish[activity]


@inlined
def _finish(instance: Instance, child: Child, scratch: AutoScratch, activity: int, backward: int) -> None:
    for word in range(instance.words):
        scratch.load_now[word] -= instance.packed_demand[word][child.mode[activity]]
    arcs, group = arcs_into(instance, 1 - backward), activity
    while True:
        for slot in range(ARC_GROUP):
            other = arcs[group][slot]
            if other < instance.activities:
                scratch.waiting[other] -= 1
                if scratch.waiting[other] == 0:
                    scratch.ranked_need[0][scratch.rank[other]] = instance.packed_demand[0][child.mode[other]]
        group = arcs[group][NEXT_GROUP]
        if group == 0:
            return


@inlined
def _gather(
    instance: Instance, child: Child, scratch: AutoScratch, released: int, heaviness: int, fading: int
) -> int:
    """Gives the number on offer. Their release times are `released` at the latest."""
    count = 0
    for first in range(0, instance.activities, WINDOW):
        fitting = _fitting(instance, scratch.ranked_need, first, scratch.load_now)
        while fitting:
            rank, fitting = first + trailing_zeros(fitting), without_lowest_bit(fitting)
            mode = child.mode[child.order[rank]]
            if instance.release[mode] > released:
                continue
            scratch.offer[count], worth = rank, 0
            for resource in range(instance.renewables):
                worth += scratch.price[resource] * instance.demand[resource][mode]
            worth = times(worth, ONE + times(heaviness, instance.demand_share[mode]))
            scratch.worth[count] = worth // (ONE + (rank - scratch.offer[0]) * fading)
            for word in range(instance.words):
                scratch.offer_need[word][count] = scratch.ranked_need[word][rank]
            count += 1
            if count == WINDOW:
                return count
    return count


@inlined
def _fullest(instance: Instance, child: Child, scratch: AutoScratch, count: int, allowance: int) -> int:
    """A set of the offers, as bits. The first trial takes them by urgency alone."""
    offered = -1 if count == WINDOW else bit(count) - 1
    untried, best, most = offered, 0, -1
    while untried and (best == 0 or child.extra_placements + count <= allowance):
        for word in range(instance.words):
            scratch.trial_load[word] = scratch.load_now[word]
        place, left, chosen, worth, steps = trailing_zeros(untried), offered, 0, 0, 0
        while left:
            chosen, worth, steps = chosen | bit(place), worth + scratch.worth[place], steps + 1
            for word in range(instance.words):
                scratch.trial_load[word] += scratch.offer_need[word][place]
            left &= ~chosen & _fitting(instance, scratch.offer_need, 0, scratch.trial_load)
            place = trailing_zeros(left)
        untried = without_lowest_bit(untried) if best else untried & ~chosen
        child.extra_placements += steps if best else 0
        best, most = select(worth > most, chosen, best), larger(worth, most)
    return best


@kernel
def decode_packing(
    instance: Instance, child: Child, scratch: AutoScratch, backward: int, allowance: int, randoms: int
) -> None:
    """For makespan. Each activity in a further trial counts as an extra placement, up to `allowance`."""
    _open(instance, child, scratch, backward)
    heaviness = times(_MOST_HEAVINESS, fraction(randoms, 0))
    fading = times(_FADING, ONE // 4 + fraction(randoms, 1)) * instance.lower_bound
    fading //= instance.activities * instance.mean_duration  # for each rank
    now = started = running = stop = 0
    while started < instance.activities:
        _set_prices(instance, scratch)
        count = _gather(instance, child, scratch, instance.horizon if backward else now, heaviness, fading)
        chosen = _fullest(instance, child, scratch, count, allowance)
        while chosen:
            rank, chosen = scratch.offer[trailing_zeros(chosen)], without_lowest_bit(chosen)
            add_running(scratch, running, rank, _start(instance, child, scratch, rank, now))
            started, running = started + 1, running + 1
        if count < WINDOW:
            now = smaller(next_finish(scratch, running), instance.stops[stop])
            stop += now == instance.stops[stop]
            while next_finish(scratch, running) == now:
                running -= 1
                _finish(instance, child, scratch, child.order[scratch.running[running]], backward)
