"""A serial pass that may change an activity's mode as it places it, to suit the capacity that is free."""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.crew import crew_lane, crew_size, first_lane, from_lane
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.decode import profile
from gpusched_kernels.decode.network import arcs_into, largest_among
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.decode.serial import note_times
from gpusched_kernels.decode.vector_profile import use_of
from gpusched_kernels.search.auto.fines import tally
from gpusched_kernels.search.auto.modes import adds_excess, switch
from gpusched_kernels.search.auto.records import AutoRun, AutoScratch, Child


@inlined
def _price(instance: Instance, run: AutoRun, mode: int) -> int:
    return instance.work[mode] + run.budget_cost[mode]


@inlined
def _choose_mode(
    instance: Instance,
    run: AutoRun,
    child: Child,
    scratch: AutoScratch,
    activity: int,
    backward: int,
    allowance: int,
) -> tuple[int, int]:
    """Gives the mode and its finish. Each lane looks at a mode, and those that may win are tried in turn."""
    given = chosen = child.mode[activity]
    cleared = largest_among(arcs_into(instance, backward), activity, scratch.ends)
    use, end = use_of(instance, given), instance.first_mode[activity + 1]
    start = cleared if backward else larger(cleared, instance.release[given])
    finish = profile.earliest_fit(instance, scratch, use, start) + use.duration
    to_undercut = _price(instance, run, given)
    for first in range(instance.first_mode[activity], end, crew_size()):
        mode = smaller(first + crew_lane(), end - 1)
        start = cleared if backward else larger(cleared, instance.release[mode])
        price = _price(instance, run, mode)
        soonest = start + instance.duration[mode]
        is_rival = (first + crew_lane() < end) & (mode != given) & (soonest < finish + (price < to_undercut))
        is_rival = is_rival and not adds_excess(instance, scratch, given, mode)
        lane = -1
        while lane < crew_size() - 1 and child.extra_placements < allowance:
            may_win = soonest < finish + (price < to_undercut)
            lane = first_lane(is_rival & may_win & (crew_lane() > lane))
            if lane < crew_size():
                child.extra_placements += 1
                use, its_price = use_of(instance, first + lane), from_lane(lane, price)
                its_start = profile.earliest_fit(instance, scratch, use, from_lane(lane, start))
                its_finish = its_start + use.duration
                if its_finish < finish + (its_price < to_undercut):
                    chosen, finish, to_undercut = use.mode, its_finish, its_price
    return chosen, finish


@kernel
def decode_fitting_modes(
    instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch, backward: int, allowance: int
) -> None:
    """Takes another mode that the budgets allow if it ends sooner, or as soon at a lower price.

    Each other mode that is placed on trial counts as an extra placement, up to `allowance`. It is for
    makespan, whose backward passes have no floors.
    """
    profile.clear(instance, scratch)
    scratch.ends[instance.activities] = 0
    tally(instance, child, scratch)
    for place in range(instance.activities):
        activity = child.order[place]
        mode, finish = _choose_mode(instance, run, child, scratch, activity, backward, allowance)
        if mode != child.mode[activity]:
            switch(instance, run, child, scratch, mode)
        use, scratch.ends[activity] = use_of(instance, mode), finish
        profile.add_use(instance, scratch, use, finish - use.duration, profile.OCCUPY)
    note_times(instance, child, scratch)
