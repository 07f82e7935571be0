"""`solve` and `solve_many`."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from gpusched._algorithms import Algorithm, find_algorithm, require_fit
from gpusched._algorithms.auto import AUTO, swarm_for
from gpusched._arguments import a_project, backend_name, positive_seconds, thread_count, whole_number
from gpusched._errors import InputError
from gpusched._model.arrays import Integers
from gpusched._model.prepared import prepare
from gpusched._model.project import Project
from gpusched._model.result import Result
from gpusched._outcomes import Labels, Outcomes
from gpusched._results import Results
from gpusched._search import SearchBatch
from gpusched_kernels.search.run import NO_LIMIT

MOST_SCHEDULES = 10**14
LARGEST_SEED = 2**63 - 1

_log = logging.getLogger("gpusched.solve")


def solve(
    project: Project,
    algorithm: str = "auto",
    *,
    schedules: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Solve one project. The keywords are those of `solve_many`."""
    return solve_many(
        [project],
        algorithm,
        seeds=[seed],
        schedules=schedules,
        time_limit=time_limit,
        params=params,
        backend=backend,
        threads=threads,
        progress=progress,
    )[0]


def solve_many(
    projects: Iterable[Project],
    algorithm: str = "auto",
    *,
    seeds: Iterable[int] = (0,),
    schedules: int | None = None,
    time_limit: float | None = None,
    params: Mapping[str, Any] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Solve every project with every seed, as one batch.

    A run ends after `schedules` schedules or `time_limit` seconds, whichever is first, or on a proof of
    optimality. With neither, the algorithm's default applies. `progress` is called now and then with the
    fraction done. Ctrl-C returns the best so far.
    """
    chosen = find_algorithm(algorithm)
    projects = [a_project(project) for project in _several("projects", projects)]
    for project in projects:
        require_fit(chosen, project)
    seed_list = np.array(
        [whole_number("a seed", s, 0, LARGEST_SEED) for s in _several("seeds", seeds)], np.int64
    )
    if not isinstance(params, Mapping | None):
        raise InputError(f"params must map names to values, not be a {type(params).__name__}")
    parameters = chosen.parameters.from_mapping(params or {}, chosen.name)
    labels = Labels(chosen.name, backend_name(backend), asdict(parameters))
    limits, threads = _limits(chosen, schedules, time_limit), thread_count(threads)

    parts: list[list[Outcomes]] = [[] for _ in projects]
    interrupted = False
    try:
        groups = defaultdict(list)
        for index, project in enumerate(projects):
            if len(seed_list) and not prepare(project).infeasible:
                groups[swarm_for(project) if chosen is AUTO else chosen].append(index)
        before, total = 0, sum(map(len, groups.values())) * len(seed_list)
        for used, indexes in groups.items():
            constants = (parameters if used is chosen else used.parameters()).constants() | limits
            settings = _settings(len(indexes), seed_list, constants)
            batch = SearchBatch(
                used.search(), [projects[index] for index in indexes], settings, labels, threads
            )

            def report(runs: float, before: int = before) -> None:
                if progress:
                    progress((before + runs) / total)

            for position, outcomes in batch.run(report):
                parts[indexes[position]].append(outcomes)
            before += len(indexes) * len(seed_list)
            if batch.interrupted:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not any(parts):
            raise
        interrupted = True
        _log.warning("Interrupted; the results are the best so far.")

    for project, own in zip(projects, parts, strict=True):
        if len(left := seed_list[sum(map(len, own)) :]):
            own.append(Outcomes.without_search(project, labels, left))
    return Results([outcomes for own in parts for outcomes in own], interrupted)


def _several(name: str, values: Any) -> Iterable[Any]:
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping):
        return values
    raise InputError(f"{name} must be a list or another iterable, not a {type(values).__name__}")


def _limits(algorithm: Algorithm, schedules: object, time_limit: object) -> dict[str, int]:
    limits = {"budget": NO_LIMIT, "time_limit": NO_LIMIT}
    if schedules is None and time_limit is None:
        schedules = algorithm.default_schedules
    if schedules is not None:
        limits["budget"] = whole_number("schedules", schedules, 1, MOST_SCHEDULES)
    if time_limit is not None:
        limits["time_limit"] = int(min(positive_seconds("time_limit", time_limit) * 1e9 + 1, NO_LIMIT))
    return limits


def _settings(projects: int, seeds: Integers, constants: Mapping[str, int]) -> dict[str, Integers]:
    runs = projects * len(seeds)
    return {
        "instance": np.repeat(np.arange(projects), len(seeds)),
        "seed": np.tile(seeds, projects),
        **{name: np.broadcast_to(np.int64(value), runs) for name, value in constants.items()},
    }
