"""Rows of one name: two tasks, two modes, or one task."""

import pytest

from tests.io.tables.samples import links, modes, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


@pytest.mark.parametrize(
    "text",
    [
        "Task,Duration,Predecessors\na,1\ncheck,1,1\nb,1,2\ncheck,1,3",
        "Tid,Task,Duration,Predecessors\n1,a,1\n2,check,1,1\n3,b,1,2\n4,check,1,3",
    ],
)
def test_numbers_tell_tasks_of_one_name_apart(text):
    assert links(table(text)) == {"a": set(), "check (2)": {"a"}, "b": {"check (2)"}, "check (4)": {"b"}}


def test_dates_tell_tasks_of_one_name_apart():
    project = table("Task,Start,End\ncheck,2027-03-01,2027-03-01\ncheck,2027-03-04,2027-03-05")
    assert modes(project) == {"check (1)": [(1, {})], "check (2)": [(2, {})]}


@pytest.mark.parametrize(
    "text",
    [
        "Phase,Task,Duration,After\nEast,a,1\n,b,2,a\nWest,a,3\n,b,4,a",
        "Task,Duration,After\nEast\na,1\nb,2,a\nWest\na,3\nb,4,a",
        "Task,Duration,After\nEast\n  a,1\n  b,2,a\nWest\n  a,3\n  b,4,a",
        "Task,Duration,After,Parent\na,1,,East\nb,2,a,East\na,3,,West\nb,4,a,West",
    ],
)
def test_one_name_in_two_phases(text):
    expected = {"a (East)": set(), "b (East)": {"a (East)"}, "a (West)": set(), "b (West)": {"a (West)"}}
    assert links(table(text)) == expected


@pytest.mark.parametrize("titles", ["Room,Task", "Category,Task", "Task,Subtask"])
def test_namesakes_in_two_groups_are_two_tasks(titles):
    project = table(f"{titles},Days,After\nG,skim,2,\nG,paint,4,skim\nF,skim,5,\nF,paint,2,skim\n")
    assert links(project)["paint (F)"] == {"skim (F)"}


def test_modes_that_a_column_tells_apart_stay_modes_with_a_notice(caplog):
    assert modes(table("Task,Category,Days\na,slow,4\na,fast,2\n")) == {"a": [(4, {}), (2, {})]}
    assert "--column Category=phase" in caplog.text


def test_rows_are_modes_unless_only_their_names_differ():
    project = table("Task,Duration,Resource\na,3,Rigger\na,3,Crane\na,,Van\na,2,Hoist\n")
    assert modes(project) == {"a": [(3, {"Rigger": 1, "Crane": 1, "Van": 1}), (2, {"Hoist": 1})]}
