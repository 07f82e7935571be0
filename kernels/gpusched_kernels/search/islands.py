"""The populations of one run, which pause together now and then to pass their best round a ring."""

from gpusched_kernels.core.bits import larger
from gpusched_kernels.core.jit import kernel
from gpusched_kernels.core.records import Buffers, side_by_side
from gpusched_kernels.core.team import barrier, mine
from gpusched_kernels.decode.objective import outranks


@kernel
def exchange(runs: Buffers, first: int) -> None:
    """For the run whose first island is row `first`, once each island has paused or ended.

    An island is offered its neighbour's best schedule if that is better than its own. A proof ends them all.
    """
    islands = side_by_side(runs, first)[0].islands
    elapsed = proven = 0
    for island in range(islands):
        run = side_by_side(runs, first + island)[0]
        elapsed, proven = larger(elapsed, run.elapsed), proven | run.proven
    barrier()
    for island in mine(islands):
        run = side_by_side(runs, first + island)[0]
        neighbour = side_by_side(runs, first + (island if island else islands) - 1)[0]
        if outranks(neighbour.best_excess, neighbour.best_objective, run.best_excess, run.best_objective):
            run.has_immigrant = True
            for activity in range(len(run.best_mode)):
                run.immigrant_mode[activity] = neighbour.best_mode[activity]
                run.immigrant_start[activity] = neighbour.best_start[activity]
            for piece in range(len(run.best_period)):
                run.immigrant_period[piece] = neighbour.best_period[piece]
        run.elapsed = run.resumed_at = elapsed  # waiting for the slowest counts against the time limit
        run.resumed_after, run.paused = run.schedules, False
        run.done |= proven
