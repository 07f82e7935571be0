"""The default algorithm, which sizes itself from the project and the limits."""

from dataclasses import dataclass
from math import inf
from typing import ClassVar

from gpusched._model.constraints import EVERY_CONSTRAINT, constraints_in
from gpusched._model.parameters import Task, number
from gpusched._model.project import Project, is_multi_mode
from gpusched._solver.algorithms.algorithm import Algorithm
from gpusched._solver.algorithms.islands import MOST_ISLANDS, PopulationParameters

_FEWEST_SHARED_SCHEDULES = 1_000_000
_ISLAND_SCHEDULES = 150  # for each activity, and for 50 at least; fewer would leave too few generations
_SHORTEST_SHARED_RUN = 0.02  # seconds
_LARGEST_SHARD = 4096  # schedules
_SHARD_ELEMENTS, _POOL_ELEMENTS = 2**21, 2**25  # schedules x activities, of one island and of all
_LARGE_PROJECT = 150  # activities
_BROOD, _MOST_CHILDREN = 16, 4096  # of an island in a generation: their unit, and a limit
_GENERATION_STEPS = 250_000_000  # children x activities ** 2, to keep a generation short
_FASTEST_PLACEMENTS = 2e8  # a second, on one core
_SWEPT_PLACEMENTS = 3e7  # a second, as is usual while annealing
_LONG_RUN = 1000  # schedules for each activity
_PACKING_SHARE = 0.25  # of the generations
_SHORTEST_ANNEALING, _FULLY_HEATED = 1000, 30_000  # schedules of an island
_LONG_ANNEALING = 20  # x activities ** 2, in the same
_MOST_HEAT = 0.04  # of the mean duration


@dataclass(frozen=True)
class AutoParameters(PopulationParameters):
    islands: int = number(0, 0, MOST_ISLANDS, "populations that search side by side; 0 chooses")

    _MOST_PLACEMENTS: ClassVar[float] = _FASTEST_PLACEMENTS

    def _islands_for(self, task: Task) -> int:
        """Only a time limit follows the hardware, since a count must give one result on any device."""
        if self.islands:
            return self.islands
        if task.schedules is None:
            return min(task.idle_width, MOST_ISLANDS) if (task.time_limit or 0) >= _SHORTEST_SHARED_RUN else 1
        if task.schedules < _FEWEST_SHARED_SCHEDULES:
            return 1
        each = _ISLAND_SCHEDULES * max(len(task.project.activities), 50)
        wanted = min(max(2, task.schedules // each), MOST_ISLANDS)
        return 1 << wanted.bit_length() - 1  # which shares out evenly over the usual numbers of cores

    def constants(self, task: Task) -> dict[str, int]:
        from gpusched_kernels.search.migration import SHARED

        if task.project.objective == "resource-investment":
            from gpusched._solver.algorithms import investment_sizing

            return investment_sizing.constants(task)
        if task.islands == 1 or self.migration != "auto":
            return _pool_constants(task, 1)
        constants = _pool_constants(task, task.islands)
        size = min(self.migration_interval or constants["size"], _MOST_CHILDREN)
        return constants | {"size": size, "pause_after": 1, "_topology": SHARED, "_migrants": 0}


def _pool_constants(task: Task, shards: int) -> dict[str, int]:
    """The kernel settles the size of the pools within `capacity`, once it has seen its own speed."""
    count = len(task.project.activities)
    schedules = shards * (task.schedules or min((task.time_limit or 0) * _FASTEST_PLACEMENTS / count, 1e15))
    convergence = _convergence(task.project, schedules)
    room = min(_SHARD_ELEMENTS, _POOL_ELEMENTS / task.islands) / count
    pool = int(max(8, min((schedules / convergence) ** (2 / 3) + 1, shards * min(_LARGEST_SHARD, room))))
    capacity = -(-pool // shards)
    size = _BROOD * min(max(1, capacity // (512 if shards == 1 else 128)), 8)
    return _annealing_constants(task) | {
        "packing_share": _packing_share(task),
        "convergence": convergence,
        "size_class": (count // _LARGE_PROJECT).bit_length(),
        "shards": shards,
        "capacity": capacity,
        "size": min(size, max(2, _GENERATION_STEPS // count**2)),
    }


def _convergence(project: Project, schedules: float) -> int:
    """See `AutoRun`. The factors are measured ones."""
    count, is_for_makespan = len(project.activities), project.objective == "makespan"
    if is_multi_mode(project):
        factor = 0.9 if is_for_makespan else 1.2
    else:
        factor = 0.27 if is_for_makespan and schedules >= _LONG_RUN * count else 0.4
    if kinds := constraints_in(project):  # a child then takes several passes' worth of placements
        factor *= 4 if "maximum lags or cycles of links" in kinds else 2
    return max(1, round(factor * count**0.75))


def _is_large_and_plain(project: Project) -> bool:
    is_large = len(project.activities) >= _LARGE_PROJECT
    return is_large and project.objective == "makespan" and not constraints_in(project)


def _packing_share(task: Task) -> int:
    from gpusched_kernels.core.random import as_fraction

    return as_fraction(_PACKING_SHARE) * _is_large_and_plain(task.project)


def _annealing_constants(task: Task) -> dict[str, int]:
    """A short run starts cooler. A very long one gives the pools half, since in the end they catch up."""
    from gpusched_kernels.core.random import as_fraction

    project, count = task.project, len(task.project.activities)
    schedules = min(task.schedules or inf, (task.time_limit or inf) * _SWEPT_PLACEMENTS / count)
    if not _is_large_and_plain(project) or is_multi_mode(project) or schedules < _SHORTEST_ANNEALING:
        return {"first_heat": 0, "breeding_part": 1}
    return {
        "first_heat": as_fraction(_MOST_HEAT * min(1, schedules / _FULLY_HEATED) ** 0.5),
        "breeding_part": 2 if schedules > _LONG_ANNEALING * count**2 else 4,
    }


AUTO = Algorithm(
    name="auto",
    summary="Our own search, which needs no tuning. Use it unless you are studying the others.",
    parameters=AutoParameters,
    default_schedules=50_000,
    implementations={
        "makespan": "gpusched_kernels.search.auto.evolution:SEARCH",
        "resource-tardiness": "gpusched_kernels.search.auto.evolution:SEARCH",
        "resource-investment": "gpusched_kernels.search.auto.investment.annealing:SEARCH",
    },
    honours=EVERY_CONSTRAINT,
)
