"""Dates, constraints and progress in a planner's table."""

import pytest

from tests.io.tables.samples import MARCH, by_name, faults, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


def test_the_file_settles_day_and_month_or_it_is_an_error():
    head = "Task,Duration,Not before,Start,Finish\na,2,04/03/2027"
    assert "row 2, column C ('Not before'): '04/03/2027' could be 4 Mar 2027 or 3 Apr 2027" in faults(head)
    for rest, release in [(",25/03/2027", 3), (",03/25/2027", 25), (",01/03/2027,02/03/2027", 3)]:
        assert table(head + rest, start=MARCH).activities[0].release == release
    assert table("Task,Duration,Not before\na,2,46450", start=MARCH).activities[0].release == 3
    assert table("Task,Duration,Start\na,2,04/03/2027")._origin.plan.start is None


@pytest.mark.parametrize(
    ("kind", "release", "deadline"),
    [
        ("Start No Earlier Than", 5, None),
        ("Start No Later Than", 0, 7),
        ("Finish No Earlier Than", 4, None),
        ("Finish On or Before", 0, 6),
        ("Must Start On", 5, 7),
        ("Mandatory Finish", 4, 6),
        ("As Late As Possible", 0, None),
    ],
)
def test_constraints(kind, release, deadline):
    (task,) = table(
        f"Task,Duration,Constraint Type,Constraint Date\na,2,{kind},2027-03-08", start=MARCH
    ).activities
    assert (task.release, task.deadline) == (release, deadline)


@pytest.mark.parametrize(
    "shares", [("100%", "40%", "0%"), ("100", "40", ""), ("1", "0.4", "0"), ("Done", "40", "")]
)
def test_progress(shares):
    text = "Task,Duration,After,% Complete\na,2,,{}\nb,4,a,{}\nc,1,b,{}\n".format(*shares)
    project = table(text, start=MARCH, as_of="2027-03-08")
    times = [(it.modes[0].duration, it.release, it.deadline) for it in project.activities]
    assert times == [(0, 0, None), (3, 5, 8), (1, 5, None)]


def test_an_actual_duration_is_progress():
    project = table("Task,Duration,Actual duration\na,5,2\nb,2,3\nc,4,0", start=MARCH, as_of="2027-03-04")
    assert [it.modes[0].duration for it in project.activities] == [3, 0, 4]


@pytest.mark.parametrize(
    ("text", "release"),
    [
        ("Earliest start\na,1,2027-03-15\nb,1,", 10),
        ("Earliest start\na,1,2027-03-15\nb,1,2027-03-01", 0),
        ("Constraint\na,1,Start no earlier than 15 Mar 2027", 10),
        ("Earliest start\na,1,4\nb,1,", 4),
        ("Constraint,Date\na,1,SNET,2027-03-15", 10),
    ],
)
def test_places_for_a_constraint_and_a_start_in_a_caption(text, release):
    assert by_name(table(f"Project start:,{MARCH}\n\nTask,Days,{text}\n"))["a"].release == release


@pytest.mark.parametrize("cell", ["14 Jan", "Jan 14th", "Fri 14-Jan", "14/1", "1/14", "14.01."])
def test_the_start_settles_the_year(cell):
    text = f"Task,Duration,Not before\na,1,{cell}"
    assert table(text, start="2027-12-27").activities[0].release == 14
    assert "give --start" in faults(text)
    assert "give its year" in faults(text, start="2027-02-01")
