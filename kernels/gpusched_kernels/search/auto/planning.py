"""Sizes the pools, so that they converge just as the run ends or its annealing begins, and cools that.

They start large and shrink steadily. Under a time limit, the first size follows from the speed of the first
generations, and the shrinking from the clock. Islands that share their pools plan from the same figures, so
they all reach the same plan.
"""

from gpusched_kernels.core.bits import clamp, larger, select, smaller
from gpusched_kernels.core.crew import crew_size
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import ONE, draw, fraction, times
from gpusched_kernels.decode.general.records import is_general
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.auto.fines import may_fine
from gpusched_kernels.search.auto.records import AutoRun, is_large_run
from gpusched_kernels.search.run import ELAPSED, LAST_GAIN, SCHEDULES, time_comes_first

_SMALLEST_POOL = 8
_LARGEST_TOURNAMENT = 16
_SHRINKAGE = ONE * 9 // 10
_SEEDS = 3  # for each schedule of a pool
_PATIENCE = 60  # children without a gain, for each schedule of a pool, before a fresh start
_STAGES = 16  # of the cooling


@inlined
def common_draw(run: AutoRun) -> int:
    """For this generation. Islands that share pools get the same, so that their generations take as long."""
    return draw(draw(draw(run.seed, run.island * (run.shards == 1)), run.generation), -1)


@inlined
def is_seeding(run: AutoRun) -> bool:
    """In a large project, fresh schedules from priority rules stay worth a share of the forward passes."""
    if run.heat:
        return False
    if run.seeded < larger((_SEEDS + 2 * run.size_class) * run.first_size, 2 * run.size * run.shards):
        return True
    share = run.size_class * run.size_class * run.size_class * (ONE >> 8)
    return not run.generation & 1 and fraction(common_draw(run), 2) < share


@inlined
def may_anneal(run: AutoRun) -> bool:
    """A sweep keeps only one crew busy, so a GPU's time goes further without."""
    return (crew_size() == 1 or (is_large_run(run) and not run.by_time)) and run.first_heat > 0


@inlined
def may_pack(instance: Instance, run: AutoRun) -> bool:
    """There must be a limited resource to fill."""
    return (crew_size() == 1 or is_large_run(run)) and not is_general(instance) and instance.guards[0] != 0


@inlined
def _before_annealing(run: AutoRun, limit: int) -> int:
    return limit // run.breeding_part if may_anneal(run) else limit


@inlined
def _heat(run: AutoRun, spent: int, limit: int) -> int:
    """It falls in stages, by the square of what is left, to about a seventh."""
    span = limit - _before_annealing(run, limit)
    if run.generation < 2 or span == 0 or limit - spent >= span:
        return 0
    left = larger(limit - spent, 0) // (span // _STAGES + 1)
    return run.first_heat * (_STAGES * _STAGES + 7 * left * left) // (7 * _STAGES * _STAGES) + 1


@inlined
def _first_size(run: AutoRun, budget: int, elapsed: int) -> int:
    """The size p at which convergence x p ** 1.5 is the number of schedules left."""
    expected = _before_annealing(run, budget) * run.shards
    if run.by_time:
        expected = _before_annealing(run, run.time_limit) // (elapsed // run.spent + 1) if run.spent else 0
    rounds = clamp((expected - run.started_after) // run.convergence, 0, 1 << 30)
    low, high = larger(run.first_size, _SMALLEST_POOL), run.capacity * run.shards
    while low < high:
        size = (low + high) >> 1
        low, high = (size + 1, high) if size * size * size < rounds * rounds else (low, size)
    return low


@inlined
def _progress(run: AutoRun, budget: int, elapsed: int) -> int:
    """The fraction that is gone of what was left at the last start."""
    spent, whole = (
        run.spent - run.started_after,
        _before_annealing(run, budget) * run.shards - run.started_after,
    )
    if run.by_time:
        spent = elapsed - run.started_at >> 10
        whole = _before_annealing(run, run.time_limit) - run.started_at >> 10
    return smaller(spent, whole) * ONE // (whole + 1) if 0 <= whole < 1 << 46 else 0


@kernel
def plan(instance: Instance, run: AutoRun, first: AutoRun) -> None:
    """Before each generation, on one thread. `first` is the first of the run's islands."""
    budget, schedules, elapsed = run.budget, run.schedules, run.elapsed
    if run.shards > 1:
        budget, schedules, elapsed = first.budget, first._survey[SCHEDULES], first._survey[ELAPSED]
        run._last_gain = larger(run.last_gain, run.started_after)
        last_gain = larger(first._survey[LAST_GAIN], run.started_after)
    else:
        last_gain = larger(run.last_gain, run.started_after)
    run.spent, children = schedules * run.shards, run.size * run.shards
    heat = _heat(run, select(run.by_time, elapsed, schedules), select(run.by_time, run.time_limit, budget))
    run.heat, run.has_cooled = heat, heat != run.heat
    has_stalled = run.spent - last_gain > _PATIENCE * larger(run.first_size, children)
    run.afresh = run.generation == 0 or (has_stalled and not heat)
    if run.afresh:
        run.seeded = run.first_size = 0
        run.started_after, run.started_at = run.spent, elapsed
    if not run.by_time and time_comes_first(run, budget, schedules, elapsed):
        run.by_time, run.first_size = True, 0
    if run.first_size == 0 or run.spent - run.started_after <= larger(16 * run.first_size, 4 * children):
        run.first_size = _first_size(run, budget, elapsed)
    left = ONE - times(_SHRINKAGE, _progress(run, budget, elapsed))
    run.wanted = larger(_SMALLEST_POOL, times(run.first_size, left))
    # A shard keeps at least one schedule, so a pool that should be smaller than that favours its best.
    rivals = 2 if may_fine(instance, run) else 1
    run.tournament = rivals * clamp((run.shards + run.wanted // 2) // run.wanted, 1, _LARGEST_TOURNAMENT)
