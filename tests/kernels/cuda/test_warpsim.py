"""Every kernel's real PTX gives the CPU's schedules on the model of a GPU, with no race or bad access."""

import random
import shutil
import sys

import numpy as np
import pytest

import gpusched
from tests.kernels.cuda.cases import PAIRINGS, VARIANTS, essence, mixed_projects, population, sized
from tests.places import SHARED
from tests.projects import OBJECTIVES, linked_project, random_project
from tests.projects import VARIANTS as AIMS

WARPSIM = SHARED / "warpsim"
pytestmark = pytest.mark.skipif(not (WARPSIM.is_dir() and shutil.which("cc")), reason="needs warpsim and cc")


@pytest.fixture(autouse=True)
def device(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(WARPSIM)])
    from gpu import modelled_gpu

    with modelled_gpu(races=True) as modelled:
        yield modelled
    assert modelled.launches


@pytest.mark.parametrize(("algorithm", "objective"), PAIRINGS)
@pytest.mark.parametrize(("seeds", "members", "islands"), [(1, 37, 1), (20, 5, 1), (1, 6, 5)])
def test_searches(algorithm, objective, seeds, members, islands):
    """In teams of several warps, in teams that share one, and in islands."""
    projects, params = (
        mixed_projects(objective, (9, 40, 14)),
        sized(algorithm, members) | {"islands": islands},
    )
    options = {"seeds": range(seeds), "schedules": 400 if seeds == 1 else 60, "params": params}
    gpu, cpu = (gpusched.solve_many(projects, algorithm, **options, backend=it) for it in ("cuda", "cpu"))
    assert essence(gpu) == essence(cpu)


@pytest.mark.parametrize("islands", [1, 2])
def test_packing_and_annealing(islands, monkeypatch):
    monkeypatch.setattr("gpusched._solver.algorithms.auto._LARGE_PROJECT", 50)
    monkeypatch.setattr("gpusched._solver.algorithms.auto._SHORTEST_ANNEALING", 0)
    monkeypatch.setattr("gpusched._solver.algorithms.auto._PACKING_SHARE", 0.9)
    rng, knobs = random.Random(2), {"activities": 50, "modes": 1, "budgets": 0, "predecessors": (0, 4)}
    knobs |= {"objective": "makespan", "renewables": 3, "capacity": (5, 10), "unlimited": 0}
    projects = [gpusched.Project.from_dict(random_project(rng, max_duration=it, **knobs)) for it in (9, 900)]
    options = {"schedules": 700 * islands, "params": {"islands": islands}}
    gpu, cpu = (gpusched.solve_many(projects, **options, backend=it) for it in ("cuda", "cpu"))
    assert essence(gpu) == essence(cpu)
    assert all(result.schedules == options["schedules"] for result in cpu)


@pytest.mark.parametrize(("algorithm", "objective", "params"), VARIANTS)
def test_variants(algorithm, objective, params):
    projects = mixed_projects(objective, (19, 40, 14))
    options = {"schedules": 200, "params": sized(algorithm, 11) | params}
    gpu, cpu = (gpusched.solve_many(projects, algorithm, **options, backend=it) for it in ("cuda", "cpu"))
    assert essence(gpu) == essence(cpu)


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("justify", [False, True])
def test_decoders(objective, scheme, justify):
    for project in mixed_projects(objective, (140, 30, 8)):
        given = population(project, 37) | {"scheme": scheme, "justify": justify}
        gpu, cpu = (gpusched.evaluate(project, **given, backend=it) for it in ("cuda", "cpu"))
        assert np.array_equal(gpu.starts, cpu.starts)
        assert np.array_equal(gpu.objective, cpu.objective)


@pytest.mark.parametrize("preemptive", [False, True])
def test_investment_with_levels_in_several_words_and_a_long_queue(preemptive):
    knobs = {"activities": 45, "predecessors": (0, 1), "renewables": 6, "capacity": 40_000, "unlimited": 0}
    document = random_project(random.Random(1), objective=OBJECTIVES[2], preemptive=preemptive, **knobs)
    project = gpusched.Project.from_dict(document)
    given = population(project, 9) | {"levels": None, "scheme": "parallel", "justify": True}
    gpu, cpu = (gpusched.evaluate(project, **given, backend=it) for it in ("cuda", "cpu"))
    assert np.array_equal(gpu.starts, cpu.starts)
    assert np.array_equal(gpu.objective, cpu.objective)


def general_projects(investing):
    """With cycles and without, with a profile of two words, with the wide one, and with lags by mode."""
    rng, loose = random.Random(4), {"oversized": 0, "deadline": 0, "activity_deadlines": 0, "renewables": 2}
    kinds = [
        {"activities": 70, "links": 30, "max_lags": 0, "cycles": 0, "activity_deadlines": 0.03},
        {"activities": 30, "links": 10, "max_lags": 0.7, "cycles": 0, "calendars": 0},
        {"activities": 12, "links": 5, "calendars": 1, "renewables": 4, "capacity": 900, "max_duration": 20},
        {"activities": 9, "links": 4, "calendars": 1, "longest_lag": 2000, "latest_date": 3000},
        {"activities": 8, "links": 10, "modes": (2, 3), "by_modes": 0.6, "calendars": 0},
    ]
    return [
        gpusched.Project.from_dict(linked_project(rng, objective=aim, preemptive=pauses, **loose | knobs))
        for knobs in kinds
        for aim, pauses in (AIMS[2:] if investing else AIMS[:2])
    ]


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
@pytest.mark.parametrize("investing", [False, True])
def test_general_decoders(scheme, investing):
    for project in general_projects(investing):
        given = population(project, 11) | {"scheme": scheme, "justify": scheme == "serial"}
        gpu, cpu = (gpusched.evaluate(project, **given, backend=it) for it in ("cuda", "cpu"))
        for field in ("starts", "objective", "excess", "orders"):
            assert np.array_equal(getattr(gpu, field), getattr(cpu, field))


@pytest.mark.parametrize(
    ("algorithm", "investing", "params"),
    [
        ("auto", False, {}),
        ("auto", False, {"islands": 3}),
        pytest.param("rule", False, {"priority": "wcs", "scheme": "parallel"}, marks=pytest.mark.slow),
        pytest.param("auto", True, {"islands": 3}, marks=pytest.mark.slow),
        pytest.param("ga", True, {"justify": True}, marks=pytest.mark.slow),
    ],
)
def test_general_searches(algorithm, investing, params):
    options = {"schedules": {"auto": 600, "ga": 200, "rule": 40}[algorithm], "params": params}
    gpu, cpu = (
        gpusched.solve_many(general_projects(investing), algorithm, **options, backend=it)
        for it in ("cuda", "cpu")
    )
    assert essence(gpu) == essence(cpu)
    assert sum(result.objective is not None for result in cpu) >= 5
