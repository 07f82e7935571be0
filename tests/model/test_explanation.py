"""Float, waits and the critical chain, held to their definitions by the checker."""

import random
from dataclasses import replace
from itertools import combinations, product

import pytest

from gpusched import InputError, explain
from gpusched._model.checker import check
from gpusched._model.explanation.floats import floats_pushing
from gpusched._model.explanation.room import ScheduleRoom
from tests.model.build import job, project_of, renewable, result_of
from tests.projects import VARIANTS


def snug_result(rng, objective, preemptive, count=6, largest_demand=3):
    """A schedule at random, and a project that is drawn closely around it."""
    times = {}
    for name in "abcdefgh"[:count]:
        start, length = rng.randint(0, 8), rng.choice((0, 1, 1, 2, 3))
        times[name] = [(start, start + length)]
        if preemptive and length and rng.random() < 0.5:
            again = start + length + rng.randint(0, 2)
            times[name].append((again, again + 1))
    ends = {name: {"S": own[0][0], "F": own[-1][1]} for name, own in times.items()}
    demands = {name: {key: rng.randint(0, largest_demand) for key in "RS"} for name in times}

    def spare():
        return rng.choice((0, 0, 1, 2, 4))

    def sometimes(chance, **settings):
        return settings if rng.random() < chance else {}

    def use(key, period):
        return sum(demands[name][key] for name in times for a, b in times[name] if a <= period < b)

    def link(name):
        source, kind = rng.choice(list(times)), rng.choice(("FS", "SS", "FF", "SF"))
        lag = ends[name][kind[1]] - ends[source][kind[0]]
        return {"from": source, "type": kind, "lag": lag - spare(), **sometimes(0.3, max_lag=lag + spare())}

    def resource(key):
        uses = [use(key, period) for period in range(20)]
        start, end = sorted(rng.sample(range(13), 2))
        entry = {"from": start, "to": end, "capacity": max(uses[start:end])}
        dated = sometimes(0.5, calendar=[entry])
        capacity = max(uses[:start] + uses[end:] if dated else uses) + rng.randint(0, 1)
        ready = sometimes(0.3, ready=next((period for period, units in enumerate(uses) if units), 0))
        costs = {"unit_cost": rng.randint(0, 1), "penalty": rng.randint(0, 1), "due": rng.randint(0, 12)}
        return renewable(key, None if rng.random() < 0.15 else capacity, **dated, **ready, **costs)

    jobs = [
        job(
            name,
            (sum(end - start for start, end in times[name]), demands[name]),
            after=[it for it in times if it < name and ends[it]["F"] <= own["S"] and rng.random() < 0.4],
            **sometimes(0.4, links=[link(name)]),
            **sometimes(0.2, release=max(0, own["S"] - spare())),
            **sometimes(0.15, deadline=own["F"] + spare()),
            **sometimes(0.3, due=rng.randint(0, 12), earliness_cost=spare(), tardiness_cost=spare()),
        )
        for name, own in ends.items()
    ]
    project = project_of(*map(resource, "RS"), *jobs, objective=objective, preemptive=preemptive)
    return result_of(project, **times)


def verdict_after(result, slips):
    moved = [
        {"name": name, "mode": mode, "intervals": [(a + slip, b + slip) for a, b in intervals]}
        for name, mode, intervals in result.activities
        for slip in [slips.get(name, 0)]
    ]
    return check(result._project, {"activities": moved})


def is_harmless(result, slips):
    """Valid, with no later end, no higher level to hire, and no activity or resource that costs more."""
    before, after = verdict_after(result, {}), verdict_after(result, slips)
    if after.violations or after.makespan > before.makespan:
        return False
    for name, slip in slips.items() if result._project.objective == "resource-investment" else ():
        if timing_cost(result, name, slip)[slip < 0] > timing_cost(result, name, 0)[slip < 0]:
            return False
    parts = zip(before.costs, after.costs, strict=True)
    return all(new.amount <= old.amount for old, new in parts if old.resource)


def timing_cost(result, name, slip):
    """Of tardiness, and of earliness."""
    activity = next(each for each in result._project.activities if each.name == name)
    finish = next(each.intervals[-1][1] for each in result.activities if each.name == name)
    late = 0 if activity.due is None else finish + slip - activity.due
    return max(0, late) * activity.tardiness_cost, max(0, -late) * activity.earliness_cost


def results(objective, preemptive, number, **knobs):
    return (snug_result(random.Random(seed), objective, preemptive, **knobs) for seed in range(number))


@pytest.mark.parametrize(("objective", "preemptive"), VARIANTS)
def test_every_slip_within_the_float_is_harmless_and_none_alone_beyond_it(objective, preemptive):
    pushes = 0
    for result in results(objective, preemptive, 60):
        why = explain(result)
        pushing = dict(
            zip(why, floats_pushing(ScheduleRoom(result._project, result.activities)), strict=True)
        )
        for slip in range(1, max(pushing.values()) + 1):
            assert is_harmless(result, {name: min(slip, most) for name, most in pushing.items()})
        for name, own in why.items():
            alone = next(slip for slip in range(20) if not is_harmless(result, {name: slip + 1}))
            assert own.float == max(alone, pushing[name])
            pushes += own.float > alone
    assert pushes > 10


def test_with_people_who_do_one_thing_at_a_time_the_float_is_the_most_that_keeps_their_order():
    def in_order(result, slips):
        modes = {each.name: each.modes[0] for each in result._project.activities}
        starts = {name: intervals[0][0] for name, _, intervals in result.activities}
        return all(
            (starts[a] < starts[b]) == (starts[a] + slips[a] < starts[b] + slips[b])
            for a, b in combinations(slips, 2)
            if modes[a].demands.keys() & modes[b].demands.keys() and modes[a].duration and modes[b].duration
        )

    tried = 0
    for result in results("makespan", False, 60, count=3, largest_demand=1):
        if max(verdict_after(result, {}).levels.values()) > 1:
            continue
        people = tuple(replace(each, capacity=1, calendar=()) for each in result._project.resources)
        result = replace(result, _project=replace(result._project, resources=people))
        why, end = explain(result), verdict_after(result, {}).makespan
        choices = product(*(range(end - each.intervals[-1][1] + 1) for each in result.activities))
        tries = (dict(zip(why, slips, strict=True)) for slips in choices)
        harmless = [slips for slips in tries if in_order(result, slips) and is_harmless(result, slips)]
        assert [own.float for own in why.values()] == [max(it[name] for it in harmless) for name in why]
        tried += 1
    assert tried > 30


@pytest.mark.parametrize(("objective", "preemptive"), VARIANTS)
def test_an_activity_waits_for_just_what_keeps_it_from_running_sooner(objective, preemptive):
    kinds = set()
    for result in results(objective, preemptive, 60):
        placed = {name: intervals for name, _, intervals in result.activities}
        demands = {each.name: each.modes[0].demands for each in result._project.activities}
        for name, own in explain(result).items():
            assert bool(own.waits) != is_harmless(result, {name: -1})
            assert not (own.critical and own.float)
            broken = " ".join(verdict_after(result, {name: -1}).violations)
            for wait in own.waits:
                kinds.add(wait.kind)
                if wait.on and (wait.activities == (wait.on,) or objective != "resource-investment"):
                    assert repr(wait.on) in broken
                for holder in wait.held_by:
                    assert wait.on in demands[holder]
                    assert wait.until in [end for _, end in placed[holder]]
    assert kinds >= {"start", "link", "maximum lag", "release", "ready", "resource", "calendar"}


def test_the_chain_runs_through_a_resource_and_across_leave():
    ann = {"Ann": 1}
    project = project_of(
        renewable("Ann", 1, calendar=[{"from": 4, "to": 6, "capacity": 0}]),
        renewable("Bob", 1, calendar=[{"from": 1, "to": 3, "capacity": 0}]),
        *(job(name, (2, ann)) for name in ("dig", "pour", "build")),
        job("order", (1, {"Bob": 1})),
        job("fence", 1),
        job("gate", 2, after=["fence"]),
    )
    why = explain(result_of(project, dig=0, pour=2, build=6, order=0, fence=1, gate=2))
    assert why == {
        "dig": (0, True, (("start", 0, "", ()),)),
        "pour": (0, True, (("resource", 2, "Ann", ("dig",)),)),
        "build": (0, True, (("calendar", 6, "Ann", ()),)),
        "order": (0, False, (("start", 0, "", ()),)),  # Bob's leave follows, but the end does not hang on it
        "fence": (4, False, ()),
        "gate": (4, False, (("link", 2, "fence", ()),)),
    }


def test_the_chain_goes_back_through_a_link_at_the_very_start():
    project = project_of(job("sign", 1), job("build", 5, links=[{"from": "sign", "type": "SS"}]))
    assert explain(result_of(project, sign=0, build=0))["sign"].critical


def test_activities_that_a_maximum_lag_ties_slip_together():
    tied = job("strike", 1, links=[{"from": "pour", "lag": 2, "max_lag": 2}])
    result = result_of(project_of(job("pour", 1), tied, job("long", 900_000)), pour=0, strike=3, long=0)
    assert [own.float for own in explain(result).values()] == [899_996, 899_996, 0]


def test_there_is_nothing_to_explain_without_a_schedule():
    assert explain(replace(result_of(project_of(job("a", 1)), a=0), activities=())) == {}
    with pytest.raises(InputError, match="not a dict"):
        explain({})
