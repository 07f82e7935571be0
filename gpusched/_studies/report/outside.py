"""Lets other solvers' runs into a report. Their schedules are checked, and no proof is believed."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas

from gpusched._io.references.matching import PROJECT_EXTENSION, References, folded, set_key
from gpusched._io.run_files import BadRow, Run, read_runs
from gpusched._model import checker
from gpusched._model.arrays import to_arrays
from gpusched._model.errors import InputError
from gpusched._model.prepared import prepare
from gpusched._model.wording import amount, count, label
from gpusched._studies.report.budgets import budgets_of
from gpusched._studies.report.evidence import Evidence
from gpusched._studies.report.runs import records_of
from gpusched._studies.sweeps.manifest import InstanceEntry, Setting, Value

_PROJECTS_IN_MEMORY = 1000


class Rejection(NamedTuple):
    source: str
    place: str
    cause: str


class _Admitted(NamedTuple):
    run: Run  # without its schedule
    instance_id: int
    unchecked: bool


class Gate:
    """For evidence that has all its sweeps. If it has no instance at all, the runs name their own."""

    def __init__(self, evidence: Evidence, references: References | None) -> None:
        self._evidence, self._references, self._open = evidence, references, not evidence.instances
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for id_, entry in enumerate(evidence.instances):
            self._by_name[folded(entry.instance)].append(id_)
        self._records = [] if self._open else list(records_of(evidence.instances, references))
        self._proven = _proven_bounds(evidence.runs)
        self._budgets = sorted({each.max_schedules for each in evidence.settings if each.max_schedules})
        self._setting_ids: dict[Hashable, int] = {}
        self._first_at: dict[tuple[int, int, int | None], tuple[str, str]] = {}
        self._project = lru_cache(_PROJECTS_IN_MEMORY)(lambda id_: evidence.projects[id_]())
        self._instance_id, self._bound = cache(self._find_instance), cache(self._find_bound)

    def admit(self, path: Path, origin: str) -> list[Rejection]:
        admitted, faults = [], []
        for run in read_runs(path):
            if isinstance(run, BadRow):
                faults.append(run)
                continue
            try:
                admitted.append(self._judged(run))
            except InputError as error:
                faults.append(BadRow(run.place, str(error)))

        rows = []
        for (run, instance_id, unchecked), setting_id in self._with_settings(admitted, origin):
            here = origin, run.place
            if (first := self._first_at.setdefault((instance_id, setting_id, run.seed), here)) is not here:
                where = first[1] if first[0] == origin else ", ".join(first)
                advice = "; several runs on one instance need a seed each" * (run.seed is None)
                faults.append(BadRow(run.place, f"it repeats the run of {where}{advice}"))
                continue
            numbers = run.objective, run.schedules, run.seconds
            rows.append(
                (instance_id, setting_id, run.seed or 0, *numbers, run.status == "optimal", unchecked)
            )
        if rows:
            types = dict.fromkeys(("instance_id", "setting_id", "seed"), "int64")
            types |= dict.fromkeys(("objective", "schedules", "seconds"), "float64")
            runs = pandas.DataFrame(rows, columns=[*types, "proven", "unchecked"]).astype(types)
            self._evidence.add_runs(
                runs.assign(lower_bound=np.nan, target=np.nan, infeasible=False, outside=True)
            )
        faults.sort(key=lambda fault: int(fault.place.split()[-1]))
        return [Rejection(str(path), *fault) for fault in faults]

    def _judged(self, run: Run) -> _Admitted:
        id_ = self._instance_id(run.set, run.instance)
        if run.result is not None and (project := self._project(id_)):
            verdict = checker.check(project, run.result)
            if verdict.violations or verdict.objective is None:
                first, *others = verdict.violations
                more = f" (and {count(len(others), 'more violation')})" * bool(others)
                raise InputError(f"the schedule is invalid: {first}{more}")
            return _Admitted(run._replace(objective=float(verdict.objective), result=None), id_, False)
        if run.objective is not None and run.objective < (bound := self._bound(id_)):
            name, value = self._evidence.instances[id_].label, amount(run.objective)
            if bound == math.inf:
                raise InputError(f"it gives {value} for {name}, which is proven infeasible")
            raise InputError(f"{value} beats the proven bound of {amount(bound)} for {name}")
        return _Admitted(run._replace(result=None), id_, run.objective is not None)

    def _find_instance(self, set_name: str | None, name: str) -> int:
        entries = self._evidence.instances
        namesakes = (
            self._by_name.get(folded(name)) or self._by_name[folded(name := PROJECT_EXTENSION.sub("", name))]
        )
        matches = [id_ for id_ in namesakes if set_key(entries[id_].set) == set_key(set_name)]
        matches = matches or [id_ for id_ in namesakes if not set_name or not entries[id_].set]
        matches = [id_ for id_ in matches if entries[id_][:2] == (set_name, name)] or matches
        sets = ", ".join(repr(entries[id_].set) for id_ in matches or namesakes)
        if len(matches) > 1:
            raise InputError(f"{name!r} is ambiguous: {len(matches)} instances have that name, in {sets}")
        if matches:
            return matches[0]
        if not self._open:
            raise InputError(f"unknown instance {label(set_name, name)!r}" + (sets and f"; it is in {sets}"))
        entry = InstanceEntry(set_name, name, "makespan", 0, sha256="")
        self._records += records_of([entry], self._references, any_needed=False)
        namesakes.append(self._evidence.add_instance(entry, lambda: None))
        return namesakes[-1]

    def _find_bound(self, id_: int) -> float:
        """The greatest that a run, the reference or preprocessing proves. Infinite if infeasible."""
        bounds = [self._proven.get(id_, 0)]
        if record := self._records[id_]:
            bounds.append(math.inf if record.infeasible else record.lower_bound or 0)
        if project := self._project(id_):
            prepared = prepare(project)
            bounds.append(
                math.inf if prepared.infeasible else prepared.lower_bound / to_arrays(project).cost_scale
            )
        return max(bounds)

    def _with_settings(self, admitted: Sequence[_Admitted], origin: str) -> Iterator[tuple[_Admitted, int]]:
        for group, params in _by_parameters(admitted):
            by_set = defaultdict(list)
            for each in group:
                by_set[self._evidence.instances[each.instance_id].set].append(each)
            for own in by_set.values():
                budgets = budgets_of([(each.instance_id, each.run) for each in own], self._budgets)
                for each, budget in zip(own, budgets, strict=True):
                    setting = Setting(each.run.algorithm, budget, each.run.time_limit, params)
                    if (key := setting.key()) not in self._setting_ids:
                        self._setting_ids[key] = self._evidence.add_setting(setting, origin)
                    yield each, self._setting_ids[key]


def _proven_bounds(runs: pandas.DataFrame) -> dict[int, float]:
    if runs.empty:
        return {}
    bounds = runs.lower_bound.mask(runs.proven, runs.objective).mask(runs.infeasible, math.inf)
    return dict(bounds.groupby(runs.instance_id).max().dropna().items())


def _by_parameters(admitted: Sequence[_Admitted]) -> Iterator[tuple[list[_Admitted], dict[str, Value]]]:
    """A parameter that differs only from one instance to another was chosen by the algorithm."""
    overall, on_instance = defaultdict(set), defaultdict(set)
    for run, id_, _ in admitted:
        for name, value in run.params.items():
            overall[run.algorithm, name].add(value)
            on_instance[run.algorithm, name, id_].add(value)
    kept = {key for key, values in overall.items() if len(values) == 1}
    kept |= {key[:2] for key, values in on_instance.items() if len(values) > 1}
    groups = defaultdict(list)
    for each in admitted:
        params = frozenset(item for item in each.run.params.items() if (each.run.algorithm, item[0]) in kept)
        groups[each.run.algorithm, each.run.time_limit, params].append(each)
    for (_, _, params), group in groups.items():
        yield group, dict(sorted(params))
