"""Sets up a backward pass, and turns its schedule into one in the project's own time."""

from gpusched_kernels.core.bits import larger, select, smaller
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import ONE, below, draw, fraction
from gpusched_kernels.decode.objective import score, uses
from gpusched_kernels.decode.records import MAKESPAN, Instance
from gpusched_kernels.search.auto.records import AutoRun, AutoScratch, Child

_CLOSING_MUTATION_RATE = ONE // 5


@kernel
def set_floors(instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch, stream: int) -> None:
    """Under resource tardiness, a backward pass keeps each resource's users before its closing time.

    That is the later of its due date and the father's last use of it, now and then moved a little.
    """
    for activity in range(instance.activities):
        child.start[activity] = 0
    if instance.objective == MAKESPAN or child.father < 0:
        return
    end = run.closing[child.father][instance.renewables]
    for resource in range(instance.renewables):
        randoms, closing = draw(stream, resource), run.closing[child.father][resource]
        if fraction(randoms, 0) < _CLOSING_MUTATION_RATE and instance.penalty[resource] > 0:
            distance = 1 + below(randoms, instance.mean_duration // 2 + 1)
            closing += select(fraction(randoms, 1) & 1, distance, -distance)
        scratch.closing[resource], end = closing, larger(end, closing)
    for resource in range(instance.renewables):
        floor = smaller(end - scratch.closing[resource], instance.horizon)
        for activity in range(instance.activities):
            child.start[activity] = larger(
                child.start[activity], floor & -uses(instance, child.mode[activity], resource)
            )


@inlined
def finish_pass(instance: Instance, child: Child, backward: int) -> None:
    """Scores the child. A backward schedule is turned round, and set as early as its release times allow."""
    length = spread = 0
    for activity in range(instance.activities):
        child.ends[activity] = end = child.finish[activity]
        if backward:
            end += instance.release[child.mode[activity]]
        length, spread = larger(length, end), spread + end * end
    child.length, child.spread = length, spread
    if backward:
        for activity in range(instance.activities):
            child.finish[activity] = length - child.start[activity]
            child.start[activity] = length - child.ends[activity]
    score(instance, child)
