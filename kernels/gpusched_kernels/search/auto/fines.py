"""Lets the pools keep schedules that overrun the budgets, as if they were longer by a fine.

To save a period under tight budgets takes new modes for many activities at once. Within the budgets, the way
there is a plateau. Beyond them, a child can save the period first, and its descendants pay it off bit by bit.
This begins once the run has a feasible schedule.
"""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.jit import inlined
from gpusched_kernels.core.random import FRACTION_BITS, ONE, fraction, times
from gpusched_kernels.decode.objective import consumed
from gpusched_kernels.decode.records import MAKESPAN, PRICE_BITS, SPAN_UNIT, Instance
from gpusched_kernels.search.auto.records import AutoRun, AutoScratch, Child

_FINE_BITS = 8  # binary places of a period
_MARKUP, _LEAST_PRICE = ONE * 11 // 4, ONE // 8  # as shares of a budget's price and of its `unit_price`
_DARING_SHARE = ONE * 8 // 10  # of the children
_FEWEST_CHOICES = 40  # with fewer, the plateaus are short, and a fresh start does better
_RUINOUS = 16 * SPAN_UNIT  # for each activity; the cap keeps a fine from overflowing


@inlined
def may_fine(instance: Instance, run: AutoRun) -> bool:
    return instance.objective == MAKESPAN and run.choices >= _FEWEST_CHOICES


@inlined
def _are_levied(instance: Instance, run: AutoRun) -> bool:
    return may_fine(instance, run) and run.best_excess == 0 and run.generation > 0


@inlined
def tally(instance: Instance, child: Child, scratch: AutoScratch) -> None:
    for budget in range(instance.budgets):
        scratch.over[budget] = consumed(instance, child, budget) - instance.budget[budget]


@inlined
def set_fines(instance: Instance, run: AutoRun) -> None:
    """At the budgets' prices, the modes of all activities together are worth about the makespan.

    The bound stands for that, since it is the same all along and on every island, unless it is far too low.
    """
    if _are_levied(instance, run):
        for budget in range(instance.budgets):
            least = times(instance.unit_price[budget], _LEAST_PRICE)
            run.fine_price[budget] = times(run.budget_price[budget], _MARKUP) + least
        makespan = larger(instance.lower_bound, run.best_objective * 3 >> 2)
        whole = instance.activities * (instance.median_work + SPAN_UNIT // 3)
        run.fine_scale = (makespan << FRACTION_BITS + _FINE_BITS) // whole


@inlined
def fine(instance: Instance, run: AutoRun, scratch: AutoScratch) -> int:
    """For the overruns in the `tally`."""
    price = 0
    for budget in range(instance.budgets):
        price += larger(0, scratch.over[budget]) * run.fine_price[budget] >> PRICE_BITS
    return times(smaller(price, _RUINOUS * instance.activities), run.fine_scale)


@inlined
def draw_risk(instance: Instance, run: AutoRun, randoms: int) -> int:
    """A child's repair may stop once its fine is less than this."""
    if _are_levied(instance, run) and fraction(randoms, 0) < _DARING_SHARE:
        return times(8 + instance.mean_duration << _FINE_BITS - 3, fraction(randoms, 1))
    return 0


@inlined
def appraise(instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch) -> None:
    """Gives a scored child the excess and the objective by which the pools rank it."""
    excess = child.excess
    objective = child.objective << _FINE_BITS if instance.objective == MAKESPAN else child.objective
    if excess and _are_levied(instance, run):
        tally(instance, child, scratch)
        objective += fine(instance, run, scratch) + 1
        for budget in range(instance.budgets):
            excess -= larger(0, scratch.over[budget])
    child.unfined_excess, child.fined_objective = excess, objective
