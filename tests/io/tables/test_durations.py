"""How long a task of a planner's table takes."""

import pytest

from tests.io.tables.samples import MARCH, links, modes, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


@pytest.mark.parametrize(
    ("title", "cell", "hours"),
    [
        ("Duration", "5 days?", 40),
        ("Duration", "2 wks", 80),
        ("Duration", "1 mon", 160),
        ("Duration", "1d 4h", 12),
        ("Duration", '"1 day, 2 hours"', 10),
        ("Duration", "120m", 2),
        ("Duration", "1\u00bd days", 12),
        ("Duration", "1/2", 4),
        ("Duration", "PT16H0M0S", 16),
        ("Duration", "3:00", 3),
        ("Duration", "7 edays", 40),
        ("Duration", "e3d", 24),
        ("Duration", "~0", 0),
        ("Duration (weeks)", "2", 80),
        ("Duration (weeks)", "2d", 16),
        ("Original Duration(h)", "6", 6),
        ("duration_hours", "6", 6),
        ("Duration in working days", "2", 16),
        ("Hours", "6", 6),
    ],
)
def test_spellings_of_a_duration(title, cell, hours):
    assert modes(table(f"Task,{title}\na,{cell}\n", period="1h")) == {"a": [(hours, {})]}


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Duration,UoM\na,2,weeks", [10]),
        ("Duration,\na,2,weeks", [10]),
        ("Duration\n,(weeks)\na,2", [10]),
        ("Normal time (weeks),Crash time\na,2,1", [10, 5]),
    ],
)
def test_places_for_a_unit(text, days):
    assert modes(table(f"Task,{text}\n")) == {"a": [(it, {}) for it in days]}


def test_a_quantity_s_unit_is_not_the_duration_s():
    project = table("Task,Qty,Unit,Duration,Predecessors,Status\na,9,hrs,2\nb,9,SF,3,a\nc,1,hrs,1,,Cancelled")
    assert (modes(project), links(project)["b"]) == ({"a": [(2, {})], "b": [(3, {})]}, {"a"})


@pytest.mark.parametrize(
    ("title", "cell", "days"),
    [
        ("Duration (calendar days)", "7", 5),
        ("Duration (cal. days)", "7 days", 5),
        ("Duration in elapsed days", "14", 10),
        ("Calendar days", "7", 5),
        ("Duration (calendar days)", "7 working days", 7),
        ("Duration (working days not calendar days)", "7", 7),
    ],
)
def test_a_title_says_that_time_is_elapsed(title, cell, days):
    assert modes(table(f"Task,{title}\na,{cell}\n")) == {"a": [(days, {})]}


def test_units_in_other_languages_and_a_milestone_by_its_type():
    project = table("Task,Duration,Type,After\na,2 jours,,\nb,1 Woche,,\nc,,Milestone,a\n")
    assert modes(project) == {"a": [(2, {})], "b": [(5, {})], "c": [(0, {})]}


def test_work_counts_only_without_a_duration(caplog):
    assert modes(table("Task,Duration,Work\na,2,48 hrs\n")) == {"a": [(2, {})]}
    assert "not used: column C ('Work')" in caplog.text
    assert modes(table("Task,Work\na,16h\n", {"crew": 2})) == {"a": [(2, {"crew": 1}), (1, {"crew": 2})]}
    assert modes(table("Task,Work,Resource\na,4,Mason[2]\n")) == {"a": [(2, {"Mason": 2})]}


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2027-03-04", "2027-03-09"),
        ("Thu 3/4/27", "Tue 3/9/27"),
        ("04.03.2027", "09.03.2027"),
        ("March 4, 2027 8:00 AM", "March 9, 2027 5:00 PM"),
        ("04-Mar-27 A", "09-Mar-27*"),
        ("4th March 2027", "2027-03-09T17:00:00"),
        ("10/03/2027", "15/03/2027"),
        ("46450", "46455"),
    ],
)
def test_a_range_of_dates_gives_a_duration(first, last):
    assert modes(table(f'Task,Start,Finish\na,"{first}","{last}"\n')) == {"a": [(4, {})]}


def test_a_range_of_dates_without_a_year():
    assert modes(table("Task,Start,End\na,1 Mar,8 Mar", start=MARCH)) == {"a": [(6, {})]}
