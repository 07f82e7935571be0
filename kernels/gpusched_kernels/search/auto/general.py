"""Passes for projects with links, deadlines of activities or calendars.

Orders by time need not respect the links, since an activity may start or end before one that it is linked to.
They are decoded as they are, which lets the search reach every schedule. What a pass takes back is counted.
"""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.crew import across
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import fraction
from gpusched_kernels.decode.general.records import GeneralInstance, general_only
from gpusched_kernels.decode.general.room import FORWARD
from gpusched_kernels.decode.general.serial import MOST_PLACEMENTS, Effort, decode_with_setbacks
from gpusched_kernels.decode.general_passes import decode_backward, decode_forward, keep, score_or_restore
from gpusched_kernels.decode.justification import order_by_last_finish
from gpusched_kernels.decode.objective import outranks
from gpusched_kernels.decode.parallel_general import decode_in_time
from gpusched_kernels.decode.population import PARALLEL
from gpusched_kernels.decode.records import MAKESPAN
from gpusched_kernels.search.auto.orders import reverse
from gpusched_kernels.search.auto.parents import NOBODY, parent
from gpusched_kernels.search.auto.passes import finish_pass
from gpusched_kernels.search.auto.planning import common_draw
from gpusched_kernels.search.auto.records import AutoRun, AutoScratch, Child, Shards
from gpusched_kernels.search.run import allowance

ADOPTING = -3  # in place of a scheme: the child has a schedule from elsewhere, which stays as it is


@inlined
def _effort(instance: GeneralInstance, run: AutoRun, child: Child) -> Effort:
    """A generation allows each activity 1, 2, 4 or 8 setbacks.

    Many mend more links. But where an order cannot be mended they only push work apart, and then the excess
    that is left after few is the better guide.
    """
    repeats = smaller(
        allowance(instance, run) - child.extra_placements, MOST_PLACEMENTS * instance.activities
    )
    return Effort(repeats, 1 << (fraction(common_draw(run), 3) & 3))


@kernel
def _pays_for_a_pass(instance: GeneralInstance, run: AutoRun, child: Child) -> bool:
    if _effort(instance, run, child).repeats < instance.activities:
        return False
    child.extra_placements += instance.activities
    return True


@kernel
def _forward(instance: GeneralInstance, run: AutoRun, child: Child, scratch: AutoScratch) -> None:
    repeated = decode_forward(instance, child, scratch, _effort(instance, run, child))
    child.extra_placements += repeated


@inlined
def _backward(
    instance: GeneralInstance, run: AutoRun, shards: Shards, child: Child, scratch: AutoScratch
) -> None:
    """From the end of the father's schedule, or from the closing times that `set_floors` chose."""
    father = parent(shards, child.father)
    end = father.shard.start_at[father.slot][instance.activities]
    if instance.objective != MAKESPAN:
        end = father.shard.closing[father.slot][instance.renewables]
        for resource in range(instance.renewables):
            end = larger(end, scratch.closing[resource])
    end = smaller(end, instance.horizon)
    repeated = decode_backward(instance, child, scratch, end, _effort(instance, run, child))
    child.extra_placements += repeated


@inlined
def _turn_round(instance: GeneralInstance, child: Child) -> None:
    """Lets a forward schedule stand for a backward one in the pools."""
    reverse(instance, child)
    for activity in across(instance.activities):
        child.ends[activity] = child.length - child.start[activity]


@inlined
def _justify(instance: GeneralInstance, run: AutoRun, child: Child, scratch: AutoScratch) -> None:
    """As `justify_if_best`, but here the forward pass may do worse."""
    keep(instance, child, scratch)
    for activity in across(instance.activities):
        child.finish[activity] = child.ends[activity]
    order_by_last_finish(instance, child, scratch, 0)
    _forward(instance, run, child, scratch)
    score_or_restore(instance, child, scratch)
    for place in across(instance.activities):
        child.order[place] = scratch.order_before[place]


@general_only
def decode_child(
    instance: GeneralInstance, run: AutoRun, shards: Shards, child: Child, scratch: AutoScratch, scheme: int
) -> None:
    """And finishes the pass.

    Where dates anchor a schedule, a backward one cannot slide, so it only gives the order for a forward pass.
    """
    backward = run.generation & 1
    if scheme == ADOPTING:
        for activity in across(instance.activities):
            child.start[activity] = larger(child.start[activity], instance.release[child.mode[activity]])
        decode_with_setbacks(instance, child, scratch, FORWARD, Effort(0, 0))
    elif scheme == PARALLEL:
        decode_in_time(instance, child, scratch)
        if instance.has_cycles and _pays_for_a_pass(instance, run, child):
            _forward(instance, run, child, scratch)
    elif not backward:
        _forward(instance, run, child, scratch)
    elif child.father == NOBODY or (instance.is_anchored and not _pays_for_a_pass(instance, run, child)):
        reverse(instance, child)
        _forward(instance, run, child, scratch)
    else:
        _backward(instance, run, shards, child, scratch)
        if not instance.is_anchored:
            finish_pass(instance, child, 1)
            is_best = outranks(child.excess, child.objective, run.best_excess, run.best_objective)
            if is_best and _pays_for_a_pass(instance, run, child):
                _justify(instance, run, child, scratch)
            return
        order_by_last_finish(instance, child, scratch, 0)
        _forward(instance, run, child, scratch)
    finish_pass(instance, child, 0)
    if backward:
        _turn_round(instance, child)
