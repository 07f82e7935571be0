"""Every form of both schemes gives what the specification gives."""

import random
from fractions import Fraction

import numpy as np
import pytest

from gpusched import Project
from gpusched._model.arrays import to_arrays
from gpusched_kernels.backends.cpu_rows import RowDecoder
from gpusched_kernels.decode import packing
from gpusched_kernels.decode.parallel import decode_parallel
from gpusched_kernels.decode.population import SCHEMES
from gpusched_kernels.decode.records import WIDE, Individual, Scratch
from gpusched_kernels.decode.rows import CANNOT_RUN
from tests import specification
from tests.kernels.harness import job, project_of, read, records, renewable, scalar_forms, set_modes, write
from tests.projects import OBJECTIVES, random_project

ONE_WORD, SEVERAL_WORDS, RING, NO_RING = "one word", "several words", "ring", "no ring"
UNDATED = {"ready_times": 0, "release_times": 0}


def forms_of(instance):
    profile = {WIDE: WIDE, 1: ONE_WORD}.get(instance.form, SEVERAL_WORDS)
    return {profile, RING if instance.ring else NO_RING}


def starts_by_ranks(store, order, modes):
    """As plain Python, since a CPU compiles this form only into some searches."""
    instance, member = store[0][0], records(Individual, store)[0]
    write(member.order, order)
    set_modes(instance, member.mode, modes)
    decode_parallel(instance, member, records(Scratch, store)[0], 0, 0)
    return read(instance, member.start)


def hold_to_specification(project, rng, rows=5):
    """Decodes in the forms that are chosen, which it returns, and in the scalar ones."""
    arrays = to_arrays(Project.from_dict(project))
    stores = [packing.pack(arrays)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "_choose_forms", scalar_forms)
        stores.append(packing.pack(arrays))

    orders, modes = specification.random_rows(rng, project, rows)
    for name, scheme in specification.SCHEMES.items():
        wanted = [scheme(project, *row) for row in zip(orders, modes, strict=True)]
        if name == "parallel" and wanted[0]:
            assert starts_by_ranks(stores[0], orders[0], modes[0]) == wanted[0].starts
        for store in stores:
            got = RowDecoder(store)(np.array(orders, np.int32), np.array(modes, np.int32), SCHEMES[name], 1)
            for row, schedule in enumerate(wanted):
                where = f"{name}, {forms_of(store[0][0])}, row {row}"
                if schedule is None:
                    assert got.excess[row] == CANNOT_RUN, where
                    continue
                assert got.starts[row].tolist() == schedule.starts, where
                assert got.finishes[row].tolist() == schedule.finishes, where
                assert Fraction(int(got.objective[row]), arrays.cost_scale) == schedule.objective, where
                assert got.excess[row] == schedule.excess, where
    return forms_of(stores[0][0][0])


def hold_random_projects(projects, rows=5, **knobs):
    rng, reached = random.Random(repr(knobs)), set()
    for index in range(projects):
        project = random_project(rng, objective=OBJECTIVES[index % 2], **knobs)
        reached |= hold_to_specification(project, rng, rows)
    return reached


@pytest.mark.parametrize(
    ("knobs", "forms"),
    [
        ({"activities": (1, 12)}, {ONE_WORD, RING}),
        ({"zero_durations": 0.6}, {ONE_WORD, RING}),
        ({"zero_durations": 1}, {ONE_WORD, RING}),
        ({"zero_durations": 0, "predecessors": 0, "shuffled": False}, {ONE_WORD, RING}),
        ({"predecessors": (3, 10), "activities": 16}, {ONE_WORD, RING}),
        ({"oversized": 0.03}, {ONE_WORD, RING}),
        ({"unlimited": 0.7}, {ONE_WORD, RING}),
        ({"capacity": (0, 1)}, {ONE_WORD, RING}),
        ({"decimals": 4, "budgets": 1, "deadline": 1}, {ONE_WORD, RING}),
        ({"ready_times": 1, "release_times": 1}, {ONE_WORD, RING}),
        ({"max_duration": 40, "renewables": (1, 9)}, {ONE_WORD, SEVERAL_WORDS, RING, NO_RING}),
        ({"max_duration": 150, "renewables": (1, 9)}, {ONE_WORD, SEVERAL_WORDS, WIDE, NO_RING}),
        ({"max_duration": 60_000, "renewables": (1, 9)}, {WIDE, NO_RING}),
    ],
    ids=lambda value: ",".join(f"{k}={v}" for k, v in value.items()) if isinstance(value, dict) else "",
)
def test_random_projects(knobs, forms):
    assert hold_random_projects(20, **knobs) >= forms


@pytest.mark.parametrize(
    ("capacity", "in_a_word"),
    [
        (127, 4),
        (128, 3),
        (255, 3),
        (256, 3),
        (32_767, 2),
        (32_768, 1),
        (2**29 - 1, 1),
        (2**29, 1),
        (10**9, 1),
    ],
)
def test_capacities_at_the_edge_of_a_field(capacity, in_a_word):
    knobs = {"capacity": capacity, "activities": 12, "unlimited": 0}
    assert hold_random_projects(3, renewables=in_a_word, **knobs) == {ONE_WORD, RING}
    assert hold_random_projects(3, renewables=in_a_word + 1, **knobs) == {SEVERAL_WORDS, RING}


@pytest.mark.parametrize("capacity", [2, 127, 128, 255, 256, 32_767, 32_768, 10**9])
def test_a_resource_takes_its_capacity_and_not_one_more(capacity):
    resources = [renewable(name, capacity) for name in "wxyz"]
    jobs = [
        job(f"{name}{index}", (2, {name: units}))
        for name in "wxyz"
        for index, units in enumerate((capacity, capacity - 1, 1, 1, 2))
    ]
    hold_to_specification(project_of(resources, jobs, "makespan"), random.Random(capacity))


@pytest.mark.parametrize("renewables", [*range(10), 64])
def test_numbers_of_resources(renewables):
    knobs = {"nonrenewables": 0, "capacity": (8, 15), "unlimited": 0, "activities": 12}
    reached = hold_random_projects(4, renewables=renewables, **knobs)
    assert reached == {ONE_WORD if renewables <= 6 else SEVERAL_WORDS, RING}


@pytest.mark.parametrize("capacity", [4, 40_000], ids=[ONE_WORD, SEVERAL_WORDS])
@pytest.mark.parametrize("longest", [1, 2, 15, 16, 17, 31, 32, 33, 48, 49, 63, 64, 65, 80, 81, 128, 129, 200])
def test_durations_at_the_edge_of_a_stretch_or_window(longest, capacity):
    rng = random.Random(longest)
    knobs = {"activities": 16, "renewables": 2, "unlimited": 0, "predecessors": (0, 1), "modes": 1}
    for _ in range(2):
        project = random_project(rng, capacity=capacity, **knobs, **UNDATED)
        for index, each in enumerate(project["activities"]):
            each["modes"][0]["duration"] = (longest, longest - 1, rng.randint(1, min(longest, 20)))[index % 3]
        reached = hold_to_specification(project, rng)
        assert (RING if longest < 64 else NO_RING) in reached
        assert longest > 129 or (ONE_WORD if capacity == 4 else SEVERAL_WORDS) in reached


@pytest.mark.parametrize("capacity", [1, 40_000], ids=[ONE_WORD, SEVERAL_WORDS])
@pytest.mark.parametrize("duration", [1, 15, 16, 17, 63, 64, 80, 81, 145])
def test_a_gap_is_used_just_when_it_is_long_enough(duration, capacity):
    resources, everything = [renewable(name, capacity) for name in "xy"], dict.fromkeys("xy", capacity)
    for opening in (47, 49, 63, 64):
        for gap in (duration - 1, duration):
            jobs = [
                job("a", (opening, everything)),
                job("b", (1, everything), release=opening + gap),
                job("c", (0, {}), after="ab"),
                job("d", (duration, everything)),
            ]
            hold_to_specification(project_of(resources, jobs, "makespan"), random.Random(1), rows=8)


@pytest.mark.parametrize("key", ["ready", "release"])
@pytest.mark.parametrize("date", [1, 7, 8, 31, 32, 62, 63, 64, 65, 900_000])
def test_dates_at_the_edge_of_the_ring(key, date):
    rng = random.Random(date)
    for _ in range(2):
        project = random_project(rng, activities=14, renewables=2, nonrenewables=0, **UNDATED)
        project["resources" if key == "ready" else "activities"][0][key] = date
        reached = hold_to_specification(project, rng)
        assert (RING if date < 64 else NO_RING) in reached
        assert (WIDE in reached) == (date == 900_000)


@pytest.mark.parametrize("activities", [1, 2, 63, 64, 65, 128, 129])
def test_activities_at_the_edge_of_a_block(activities):
    knobs = {"activities": activities, "renewables": 2, "unlimited": 0, "max_duration": 2}
    assert hold_random_projects(2, rows=2, **knobs) >= {ONE_WORD, RING}
    assert SEVERAL_WORDS in hold_random_projects(1, rows=2, capacity=10**6, **knobs) or activities < 3


@pytest.mark.parametrize("activities", [40, 70])
@pytest.mark.parametrize("modes", [1, 2])
def test_the_usual_project_which_has_code_of_its_own(activities, modes):
    knobs = {"renewables": 2, "unlimited": 0, "predecessors": (0, 5), "max_duration": 12}
    assert ONE_WORD in hold_random_projects(2, 3, activities=activities, modes=modes, **knobs, **UNDATED)


@pytest.mark.parametrize("longest", [3, 16, 40, 100])
def test_a_profile_is_cleared_as_far_as_a_schedule_reaches(longest):
    """The seventeenth row follows others in the same memory, and every activity waits for all before it."""
    rng = random.Random(longest)
    jobs = [job(f"a{index}", (rng.choice([1, longest]), {"x": 1})) for index in range(200 // longest + 6)]
    project = project_of([renewable("x", 1)], jobs, "makespan")
    assert ONE_WORD in hold_to_specification(project, rng, rows=17)


@pytest.mark.parametrize("release", [0, 1])
@pytest.mark.parametrize("arcs", [253, 254, 255, 256, 300])
def test_more_arcs_than_a_byte_counts(arcs, release):
    """All the predecessors finish at once, which is when the last activity is released."""
    middle = [job(f"m{index}", (1, {}), after="s") for index in range(arcs)]
    last = job("e", (2, {"x": 1}), after=[each["name"] for each in middle], release=release)
    jobs = [job("s", (0, {})), *middle, last, job("rival", (2, {"x": 1}))]
    reached = hold_to_specification(project_of([renewable("x", 1)], jobs, "makespan"), random.Random(0), 2)
    assert (RING if arcs < 255 else NO_RING) in reached


@pytest.mark.parametrize("rows", [1, 15, 16, 17, 31, 129, 147])
def test_populations_that_do_not_fill_the_lanes(rows):
    assert hold_random_projects(1, rows, activities=8, renewables=2) == {ONE_WORD, RING}


def test_the_specification_on_a_project_where_the_schemes_differ():
    """The serial scheme holds the crane for the urgent b. The parallel one gives it to c meanwhile."""
    jobs = [job("a", (1, {})), job("b", (2, {"crane": 1}), after="a"), job("c", (3, {"crane": 1}))]
    project = project_of([renewable("crane", 1, due=4, penalty=1.5)], jobs, deadline=5)
    serial, parallel = (scheme(project, [1, 0, 2], [0] * 3) for scheme in specification.SCHEMES.values())
    assert (serial.starts, serial.objective, serial.excess) == ([0, 1, 3], 3, 1)
    assert (parallel.starts, parallel.objective, parallel.excess) == ([0, 3, 0], 1.5, 0)
