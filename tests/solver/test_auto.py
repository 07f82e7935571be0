import random

import pytest

import gpusched
from gpusched._model.checker import check
from gpusched._model.prepared import prepare
from gpusched._solver.algorithms import auto
from gpusched._solver.search import SearchBatch
from gpusched_kernels.decode import packing
from gpusched_kernels.search.auto.records import EXCESS
from tests.exhaustive import optimum
from tests.kernels.harness import scalar_forms
from tests.projects import random_project

OBJECTIVES = ["makespan", "resource-tardiness"]


def projects(count, seed=0, **knobs):
    rng = random.Random(seed)
    return [gpusched.Project.from_dict(random_project(rng, **knobs)) for _ in range(count)]


def hard_projects(count, objective, **knobs):
    knobs = {
        "activities": 40,
        "renewables": 3,
        "capacity": (5, 10),
        "unlimited": 0,
        "predecessors": (0, 2),
    } | knobs
    return projects(count, objective=objective, **knobs)


def plans(results):
    return [(result.objective, result.schedules, result.activities) for result in results]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_it_finds_the_optimum_of_tiny_projects(objective):
    batch = projects(120, objective=objective, activities=(1, 5), max_duration=4, deadline=0.3, decimals=2)
    for project, result in zip(batch, gpusched.solve_many(batch, schedules=3000), strict=True):
        best = optimum(project.to_dict())
        assert result.objective == (best and float(best.objective))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "knobs",
    [
        {"activities": (1, 70), "deadline": 0.3, "zero_durations": 0.3, "renewables": (0, 9)},
        {"modes": 1, "max_duration": 90, "predecessors": (0, 9), "activities": (20, 140)},
        {"max_duration": 20_000, "capacity": (10**8, 10**9), "activities": (5, 25), "modes": (1, 9)},
    ],
)
def test_schedules_pass_the_plain_checker_and_the_scalar_forms_agree(objective, knobs, monkeypatch):
    batch, twins = (projects(12, objective=objective, **knobs) for _ in range(2))
    results = gpusched.solve_many(batch, schedules=700)
    assert any(result.activities for result in results)
    for project, result in zip(batch, results, strict=True):
        assert not result.activities or check(project, result.to_dict()).violations == []
    monkeypatch.setattr(packing, "_choose_forms", scalar_forms)
    assert plans(gpusched.solve_many(twins, schedules=700)) == plans(results)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_more_schedules_help_and_it_beats_the_dual_swarm(objective):
    batch = hard_projects(10, objective, budgets=0)
    totals = [
        gpusched.solve_many(batch, algorithm, schedules=schedules).to_frame()["objective"].sum()
        for algorithm, schedules in (("auto", 5000), ("auto", 200), ("dual-pso", 5000))
    ]
    assert totals[0] < min(totals[1:])


@pytest.mark.parametrize("islands", [1, 3])
@pytest.mark.parametrize(
    "knobs",
    [
        {"activities": (2, 90), "zero_durations": 0.3, "renewables": (1, 9)},
        {"activities": 60, "max_duration": 90, "predecessors": (0, 9)},
        {"activities": (70, 150), "modes": (1, 3), "capacity": (5, 900), "unlimited": 0.5},
    ],
)
def test_packing_and_annealing_keep_to_the_budget_and_agree_with_the_scalar_forms(
    knobs, islands, monkeypatch
):
    monkeypatch.setattr(auto, "_LARGE_PROJECT", 2)
    monkeypatch.setattr(auto, "_SHORTEST_ANNEALING", 0)
    batch, twins = (hard_projects(8, "makespan", **{"modes": 1, "budgets": 0} | knobs) for _ in range(2))
    options = {"schedules": 1500, "params": {"islands": islands}}
    results = gpusched.solve_many(batch, **options)
    assert max(result.schedules for result in results) == 1500
    monkeypatch.setattr(packing, "_choose_forms", scalar_forms)
    assert plans(gpusched.solve_many(twins, **options)) == plans(results)


def test_annealing_shortens_a_large_project(monkeypatch):
    (project,) = gpusched.generate(activities=800, resource_strength=0.01, resource_factor=1, count=1)
    monkeypatch.setattr(auto, "_PACKING_SHARE", 0)
    annealed = gpusched.solve(project, schedules=3000)
    monkeypatch.setattr(auto, "_SHORTEST_ANNEALING", 10**6)
    assert annealed.objective < 0.995 * gpusched.solve(project, schedules=3000).objective


def test_packing_shortens_a_large_project(monkeypatch):
    (project,) = gpusched.generate(activities=1500, resource_strength=0.02, resource_factor=0.75, count=1)
    packed = gpusched.solve(project, schedules=3000)
    monkeypatch.setattr(auto, "_PACKING_SHARE", 0)
    assert packed.objective < 0.995 * gpusched.solve(project, schedules=3000).objective


def test_pools_keep_schedules_over_the_budgets_but_results_are_within_them(monkeypatch):
    waves, collect, overruns = [], SearchBatch._collect, 0
    monkeypatch.setattr(SearchBatch, "_collect", lambda self, wave: waves.append(wave) or collect(self, wave))
    for project in gpusched.generate(activities=40, modes=3, nonrenewable=2, count=4):
        assert gpusched.solve(project, schedules=5000).activities
        arrays, run = prepare(project).reduced, waves[-1].runs[0][0]
        for slot in run.heap.array[: run.filled[0]]:
            is_over = (arrays.consumption[run.mode[slot].array].sum(axis=0) > arrays.budget).any()
            overruns += is_over and run.rank[slot][EXCESS] == 0
    assert overruns > 0


def test_fines_hold_where_the_lower_bound_is_zero():
    """One worker does each activity, or it is bought in and takes no time. So this is a knapsack."""
    rng, budget = random.Random(0), 90
    for _ in range(4):
        items = [(rng.randint(1, 30), rng.randint(1, 10)) for _ in range(36)]
        saved = [0] * (budget + 1)
        for duration, price in items:
            for money in range(budget, price - 1, -1):
                saved[money] = max(saved[money], saved[money - price] + duration)
        resources = [
            {"name": "worker", "kind": "renewable", "capacity": 1},
            {"name": "money", "kind": "nonrenewable", "capacity": budget},
        ]
        modes = [
            [{"duration": duration, "demands": {"worker": 1}}, {"duration": 0, "demands": {"money": price}}]
            for duration, price in items
        ]
        activities = [{"name": str(index), "modes": own} for index, own in enumerate(modes)]
        document = {"format": "gpusched/1", "resources": resources, "activities": activities}
        result = gpusched.solve(gpusched.Project.from_dict(document), schedules=20_000)
        assert result.objective == sum(duration for duration, _ in items) - saved[budget]


@pytest.mark.parametrize(("modes", "release"), [(1, 0), (1, 5000), (3, 0)])
def test_pools_fill_with_schedules_of_different_niches(modes, release, monkeypatch):
    """A long wait before any work must not put every schedule into one niche."""
    (drawn,) = gpusched.generate(activities=60, modes=modes, resource_strength=0.1, count=1)
    document = drawn.to_dict()
    for activity in document["activities"]:
        activity["release"] = release
    waves, collect = [], SearchBatch._collect
    monkeypatch.setattr(SearchBatch, "_collect", lambda self, wave: waves.append(wave) or collect(self, wave))
    gpusched.solve(gpusched.Project.from_dict(document), schedules=20_000)
    run = waves[0].runs[0][0]
    for pool in range(2):
        slots = run.heap.array[pool * run.capacity :][: run.filled[pool]]
        assert len(set(run.niche.array[slots])) == len(slots) == run.wanted


@pytest.mark.parametrize("schedules", [1, 2, 15, 17, 1001])
@pytest.mark.parametrize("islands", [1, 3])
def test_the_budget_is_spent_exactly(schedules, islands):
    (project,) = hard_projects(1, "makespan")
    assert gpusched.solve(project, schedules=schedules, params={"islands": islands}).schedules == schedules


def test_a_time_limit_ends_every_island_and_a_proof_ends_them_sooner():
    (project,) = hard_projects(1, "makespan")
    assert gpusched.solve(project, time_limit=0.06, threads=2).status == "feasible"
    (easy,) = projects(1, renewables=0, nonrenewables=0)
    assert gpusched.solve(easy, time_limit=3600, threads=2).status == "optimal"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_search_itself_takes_in_a_warm_start(objective, monkeypatch):
    batch = hard_projects(10, objective, budgets=0)
    earlier = gpusched.solve_many(batch, schedules=1200)
    monkeypatch.setattr("gpusched._solver.warm_start.WarmStart.floor", lambda self, outcomes: outcomes)
    resumed = gpusched.solve_many(batch, schedules=1, warm_start=earlier)
    cold = gpusched.solve_many(batch, schedules=1)
    assert all(warm.objective <= before.objective for warm, before in zip(resumed, earlier, strict=True))
    assert any(warm.objective < other.objective for warm, other in zip(resumed, cold, strict=True))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_activity_of_a_result_could_start_a_period_sooner(objective):
    batch = hard_projects(8, objective, activities=25, zero_durations=0, budgets=0)
    for project, result in zip(batch, gpusched.solve_many(batch, schedules=800), strict=True):
        plan = result.to_dict()["activities"]
        for activity in plan:
            ((start, finish),) = own = activity["intervals"]
            activity["intervals"] = [[start - 1, finish - 1]]
            assert start == 0 or check(project, {"activities": plan}).violations
            activity["intervals"] = own
