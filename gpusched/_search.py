"""Runs a population algorithm on a batch: projects go in packed, and checked outcomes come out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gpusched._model.arrays import Integers
from gpusched._model.caching import per_project
from gpusched._model.prepared import prepare
from gpusched._model.project import Project
from gpusched._outcomes import NO_SCHEDULE, Labels, Outcomes, Schedules
from gpusched_kernels.backends import cpu
from gpusched_kernels.backends.wave import Settings, Wave
from gpusched_kernels.core.store import Store
from gpusched_kernels.decode.packing import pack
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.run import HISTORY_LENGTH, Search


@dataclass
class SearchBatch:
    """Runs of one search, on projects that are not proven infeasible.

    `settings` has every constant of the search's runs. Its `instance` is an index into `projects`.
    """

    search: Search
    projects: Sequence[Project]
    settings: Settings
    labels: Labels
    threads: int
    interrupted: bool = False

    def run(self, report: Callable[[float], None]) -> Iterator[tuple[int, Outcomes]]:
        """The runs in order, a stretch with one project at a time, with that project's index.

        `report` is told the number of runs done. After Ctrl-C, the runs in hand come out with their best so
        far, and no more follow.
        """
        instances = Store.concatenate([_packed(project) for project in self.projects])
        for wave in cpu.waves(self.search, instances, self.settings, self.threads):

            def watch(wave: Wave = wave) -> None:
                report(wave.rows.start + wave.fraction_done() * len(wave))

            try:
                cpu.run_wave(wave, self.threads, watch)
                watch()
            except KeyboardInterrupt:
                self.interrupted = True
            yield from self._collect(wave)
            if self.interrupted:
                return

    def _collect(self, wave: Wave) -> Iterator[tuple[int, Outcomes]]:
        runs, instance = wave.runs, wave.sizes["instance"]
        schedules, improvements = runs.scalars("schedules"), runs.scalars("improvements")
        seconds = np.maximum(runs.scalars("elapsed"), schedules > 0) / 1e9
        objective = np.where(improvements > 0, runs.scalars("best_objective"), NO_SCHEDULE)
        for first, end in pairwise([0, *np.flatnonzero(np.diff(instance)) + 1, len(wave)]):
            project, rows = self.projects[instance[first]], np.arange(first, end)
            solved = rows[improvements[rows] > 0]
            history = runs.arrays("history", rows)[np.arange(HISTORY_LENGTH) < improvements[rows, None]]
            outcomes = Outcomes(
                project,
                self.labels,
                wave.sizes["seed"][rows],
                schedules[rows],
                seconds[rows],
                objective[rows],
                prepare(project).lower_bound,
                found=_best_schedules(project, wave, solved) if len(solved) else None,
                history=history,
                first_improvement=np.append(0, improvements[rows].cumsum()),
            )
            yield int(instance[first]), outcomes


@per_project
def _packed(project: Project) -> Store[Instance]:
    prepared = prepare(project)
    assert prepared.reduced is not None
    return pack(prepared.reduced, prepared.lower_bound)


def _best_schedules(project: Project, wave: Wave, rows: Integers) -> Schedules:
    reduced = prepare(project).reduced
    assert reduced is not None
    modes, starts = wave.runs.arrays("best_mode", rows), wave.runs.arrays("best_start", rows)
    return Schedules.unbroken(reduced.user_mode[modes], starts, starts + reduced.duration[modes])
