"""Who does the work in a planner's table."""

import pytest

from gpusched import what_if
from tests.io.tables.samples import capacities, modes, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


@pytest.mark.parametrize(
    ("cell", "demands"),
    [
        ("Mason[200%],Crane", {"Mason": 2, "Crane": 1}),
        ("Mason[2]; crane ; Concrete[12,5 m3]; Travel[$40]", {"Mason": 2, "Crane": 1}),
        ("Mason x2 + Crane", {"Mason": 2, "Crane": 1}),
        ("3 x Mason, Gang 2", {"Mason": 3, "Gang 2": 1}),
        ("Mason (2)", {"Mason": 2}),
        ("Mason & Crane", {"Mason": 1, "Crane": 1}),
        ("M&E", {"M&E": 1}),
        ("TBD", {}),
    ],
)
def test_who_does_the_work(cell, demands):
    project = table(f'Task,Duration,Owner\na,1,Crane\nb,1,"{cell}"\n')
    assert modes(project)["b"] == [(1, demands)]
    assert capacities(project) == {"Crane": 1, **demands}


def test_shares_make_finer_units():
    project = table("Task,Duration,Resource,% Allocation\na,1,Ann,50\nb,1,Ann,25%\nc,1,Bo\n", {"ann": 2})
    assert [each[0][1] for each in modes(project).values()] == [{"ann": 2}, {"ann": 1}, {"Bo": 1}]
    assert (capacities(project), project._origin.units) == ({"ann": 8, "Bo": 1}, {"ann": 4})


@pytest.mark.parametrize(
    ("text", "demands"),
    [
        ("Done by\na,1,Ann", {"Ann": 1}),
        ("Who\na,1,Ann / Bo\nb,1,Bo / Cy", {"Ann": 1, "Bo": 1}),
        ("Who\na,1,M&E\nb,1,H&E", {"M&E": 1}),
        ("Resources\na,1,2 Masons\nb,1,1 Mason", {"Mason": 2}),
        ("Resources\na,1,20 ton crane", {"20 ton crane": 1}),
        ("Trade,Crew size\na,1,Mason,2", {"Mason": 2}),
        ("Crew size,Trade\na,1,2,Mason", {"Mason": 2}),
        ("Trade,Qty\na,1,Mason,200", {"Mason": 1}),
        ("Resource 1,Qty 1,Resource 2,Qty 2\na,1,Ann,1,Mason,3", {"Ann": 1, "Mason": 3}),
        ("Resource\na,1,Ann\n,,Crane", {"Ann": 1, "Crane": 1}),
    ],
)
def test_ways_to_say_who(text, demands):
    assert modes(table(f"Task,Days,{text}\n"))["a"] == [(1, demands)]


def test_a_column_of_any_title_may_name_resources_that_have_a_capacity():
    assert modes(table("Task,Days,Wer\na,1,Ann\n", {"Ann": 1})) == {"a": [(1, {"Ann": 1})]}


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        (["Mason (2), Concrete (12 m3)", "Mason (2 men), Crane (50 t)"], {"Mason": 2, "Crane (50 t)": 1}),
        (["Smith, Ann (50%)", "Smith, Ann; Li, Bo", "Li, Bo"], {"Smith, Ann": 2, "Li, Bo": 1}),
        (["Mason, Crane; Joiner", "Mason"], {"Mason": 1, "Crane": 1, "Joiner": 1}),
    ],
)
def test_round_brackets_and_commas_among_resources(cells, names):
    project = table("Task,Duration,Who\n" + "".join(f't{n},1,"{it}"\n' for n, it in enumerate(cells)))
    assert {name: it for name, it in capacities(project).items() if it} == names


@pytest.mark.parametrize("listed", ["Smith, Ann", "Ann Smith"])
def test_a_listed_person_is_found_by_surname_first(listed):
    assert modes(table('Task,Duration,Who\na,1,"Smith, Ann (2)"', {listed: 2})) == {"a": [(1, {listed: 2})]}


def test_what_if_counts_people():
    project = table("Task,Duration,Owner\na,2,Ann[50%]\nb,2,Ann\n")
    study = what_if(project, "Ann", [1, 2], schedules=20)
    assert [result.objective for result in study.results.values()] == [4, 2]
