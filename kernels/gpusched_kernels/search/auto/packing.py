"""A parallel pass that starts the set of activities that fills the resources best, and not the most urgent.

In a large project hundreds are eligible at once, so some of them nearly always fit what is free. At each
time, the most urgent that fit are on offer. Each in turn is tried first, and the rest follow by urgency.

An activity is worth its demands, priced by how much work is left for each resource. A heavy one is worth
more, or the light ones that can fill any gap would run out. One that is far down the order is worth less.
"""

from typing import NamedTuple

from gpusched_kernels.core.bits import (
    bit,
    count_bits,
    larger,
    select,
    smaller,
    trailing_zeros,
    without_lowest_bit,
)
from gpusched_kernels.core.crew import across, crew_max, crew_or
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
_STARTED = -1  # as the number of predecessors that an activity waits for


class _Taste(NamedTuple):
    """Drawn for each pass."""

    heaviness: int
    fading: int  # for each rank


@inlined
def _fitting(instance: Instance, needs: Matrix, first: int, load: Vector) -> int:
    """Bit k says whether column `first + k` fits on top of the load."""
    fitting = 0
    for part in across(WINDOW // vector_length()):
        offset, own = part * vector_length(), -1
        for word in range(instance.words):
            own &= clear_of(instance.guards[word], needs[word], first + offset, load[word])
            if own == 0:
                break
        fitting |= own << offset
    return crew_or(fitting)


@inlined
def _open(instance: Instance, child: Child, scratch: AutoScratch, backward: int) -> None:
    """Until an activity is eligible, its need is the guard bits, which never fit."""
    for rank in across(len(scratch.ranked_need[0])):
        scratch.ranked_need[0][rank] = instance.guards[0]
    counts, last = instance.successor_count if backward else instance.predecessor_count, 0
    for rank in across(instance.activities):
        activity = child.order[rank]
        scratch.rank[activity], scratch.waiting[activity] = rank, counts[activity]
        last = select(counts[activity], last, rank)
        for word in range(counts[activity] > 0, instance.words):
            scratch.ranked_need[word][rank] = instance.packed_demand[word][child.mode[activity]]
    scratch.last_eligible = crew_max(last)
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
    scratch.ranked_need[0][rank], scratch.waiting[activity] = instance.guards[0], _STARTED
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
                    scratch.last_eligible = larger(scratch.last_eligible, scratch.rank[other])
        group = arcs[group][NEXT_GROUP]
        if group == 0:
            return


@inlined
def _gather(instance: Instance, child: Child, scratch: AutoScratch, first: int, released: int) -> int:
    """Offers what fits, from the rank `first` on and with a release time up to `released`. Gives how many."""
    count = 0
    for block in range(first & -WINDOW, scratch.last_eligible + 1, WINDOW):
        fitting = _fitting(instance, scratch.ranked_need, block, scratch.load_now)
        while fitting and count < WINDOW:
            rank, fitting = block + trailing_zeros(fitting), without_lowest_bit(fitting)
            for word in range(instance.words):
                scratch.offer_need[word][count] = scratch.ranked_need[word][rank]
            scratch.offer[count] = rank
            count += instance.release[child.mode[child.order[rank]]] <= released
        if count == WINDOW:
            break
    return count


@inlined
def _value_offers(instance: Instance, child: Child, scratch: AutoScratch, count: int, taste: _Taste) -> None:
    _set_prices(instance, scratch)
    for place in across(count):
        mode, worth = child.mode[child.order[scratch.offer[place]]], 0
        for resource in range(instance.renewables):
            worth += scratch.price[resource] * instance.demand[resource][mode]
        worth = times(worth, ONE + times(taste.heaviness, instance.demand_share[mode]))
        scratch.worth[place] = worth // (ONE + (scratch.offer[place] - scratch.offer[0]) * taste.fading)


@inlined
def _try(instance: Instance, scratch: AutoScratch, left: int, place: int) -> tuple[int, int]:
    """Takes the offer at `place`, and then by urgency all that fit. Gives their set, and its worth."""
    for word in range(instance.words):
        scratch.trial_load[word] = scratch.load_now[word]
    chosen = worth = 0
    while left:
        chosen, worth = chosen | bit(place), worth + scratch.worth[place]
        for word in range(instance.words):
            scratch.trial_load[word] += scratch.offer_need[word][place]
        left &= ~chosen & _fitting(instance, scratch.offer_need, 0, scratch.trial_load)
        place = trailing_zeros(left)
    return chosen, worth


@inlined
def _choose(
    instance: Instance, child: Child, scratch: AutoScratch, count: int, taste: _Taste, allowance: int
) -> int:
    """A set of the offers, as bits. Each that the plain parallel scheme would leave out gets a trial."""
    offered = -1 if count == WINDOW else bit(count) - 1
    best, _ = _try(instance, scratch, offered, 0)
    untried, most = offered & ~best, 0
    if untried:
        _value_offers(instance, child, scratch, count, taste)
        for place in range(count):
            most += select(best & bit(place), scratch.worth[place], 0)
    while untried and child.extra_placements + count <= allowance:
        chosen, worth = _try(instance, scratch, offered, trailing_zeros(untried))
        child.extra_placements += count_bits(chosen)
        untried, best, most = (
            without_lowest_bit(untried),
            select(worth > most, chosen, best),
            larger(worth, most),
        )
    return best


@kernel
def decode_packing(
    instance: Instance, child: Child, scratch: AutoScratch, backward: int, allowance: int, randoms: int
) -> None:
    """For makespan. Each activity in a trial counts as an extra placement, up to `allowance`."""
    _open(instance, child, scratch, backward)
    fading = times(_FADING, ONE // 4 + fraction(randoms, 1)) * instance.lower_bound
    fading //= instance.activities * instance.mean_duration
    taste = _Taste(times(_MOST_HEAVINESS, fraction(randoms, 0)), fading)
    now = first = running = stop = 0
    while first < instance.activities:
        count = _gather(instance, child, scratch, first, instance.horizon if backward else now)
        chosen = _choose(instance, child, scratch, count, taste, allowance)
        while chosen:
            rank, chosen = scratch.offer[trailing_zeros(chosen)], without_lowest_bit(chosen)
            add_running(scratch, running, rank, _start(instance, child, scratch, rank, now))
            running += 1
        while first < instance.activities and scratch.waiting[child.order[first]] == _STARTED:
            first += 1
        if count < WINDOW:
            now = smaller(next_finish(scratch, running), instance.stops[stop])
            stop += now == instance.stops[stop]
            while next_finish(scratch, running) == now:
                running -= 1
                _finish(instance, child, scratch, child.order[scratch.running[running]], backward)
