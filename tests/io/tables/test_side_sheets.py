"""A workbook's sheets beside its tasks: resources, links, leave and settings."""

from datetime import date

import pytest

from gpusched import InputError, read
from gpusched._model.parts import CalendarEntry, Link
from tests.io.samples import refusal
from tests.io.tables.samples import MARCH, book, by_name, capacities, modes

pytestmark = pytest.mark.usefixtures("without_a_screen")


TILING = [["ID", "Task", "Days", "Who"], [1, "a", 3, "Tiler"], [2, "b", 2, "Tiler"]]


def test_leave_holidays_and_the_working_day():
    sheets = {
        "tasks": [["Task", "Duration", "Trade", "Deadline"], ["a", "20h", "Tiler[2]", "2027-03-13"]],
        "resources": [["Name", "Max Units"], ["Tiler", "300%"]],
        "project": [["Start", MARCH], ["Hours per day", 10], ["Days per week", 6]],
        "Holidays": [["Date", "Name"], ["2027-03-02", "Fair"]],
        "Leave": [
            ["Resource", "From", "To", "Units"],
            ["tiler", "2027-03-04", "2027-03-08", 1],
            ["Tiler", "2027-03-05"],
        ],
    }
    project = read(book(**sheets))
    assert (modes(project), project.activities[0].deadline) == ({"a": [(2, {"Tiler": 2})]}, 11)
    assert project.resources[0].calendar == tuple(map(CalendarEntry, (2, 3, 4), (3, 4, 6), (2, 0, 2)))
    sheets["Leave"].append(["Tyler", "2027-03-09"])
    assert "sheet 'Leave', row 4, column A ('Resource'): unknown resource 'Tyler'" in refusal(book(**sheets))


def test_leave_on_a_sheet_of_any_name():
    tasks, away = [["Task", "Duration", "Owner"], ["a", 1, "Ann"]], ["Ann", "2027-03-02", "2027-03-03"]
    for name, who in [("Holidays", "Name"), ("Sheet2", "Resource")]:
        path = book(tasks=tasks, **{name: [[who, "From", "To"], away]})
        assert read(path, start=MARCH).resources[0].calendar == (CalendarEntry(1, 3, 0),)


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("Annual leave", ["Who", "First day", "Last day"]),
        ("Staff holidays", ["Name", "Start", "End"]),
        ("Days off", ["Fliesenleger", "From", "Until"]),
        ("Sheet2", ["Resource", "Away from", "Away until"]),
    ],
)
def test_sheets_of_leave_by_other_names(name, titles):
    path = book(Plan=TILING, **{name: [titles, ["Tiler", date(2027, 3, 3), date(2027, 3, 5)]]})
    assert read(path, start=MARCH).resources[0].calendar == (CalendarEntry(2, 5, 0),)


def test_leave_is_never_cut_short_or_passed_over():
    with pytest.raises(InputError, match="last day away"):
        read(book(Plan=TILING, Leave=[["Name", "From", "Days"], ["Tiler", date(2027, 3, 3), 3]]), start=MARCH)
    with pytest.raises(InputError, match="sheet 'leave'"):
        read(book(Plan=TILING, Resources=[["Name", "Leave"], ["Tiler", "2027-03-03 to 2027-03-05"]]))


@pytest.mark.parametrize(
    ("name", "titles"),
    [("Task links", ["From", "To", "Rel", "Delay"]), ("S", ["From ID", "To ID", "", "Lag"])],
)
def test_sheets_of_links_by_other_names(name, titles):
    project = read(book(Plan=TILING, **{name: [titles, [1, 2, "SS", 2]]}))
    assert by_name(project)["b"].links == (Link("a", "SS", 2),)


def test_sheets_of_resources_are_not_guessed_at():
    assert capacities(read(book(Plan=TILING, Team=[["Trade", "Number"], ["Tiler", 2]]))) == {"Tiler": 2}
    assert capacities(read(book(Plan=TILING, Resources=[["Name", "Total load"], ["Tiler", 5]]))) == {
        "Tiler": 1
    }
    with pytest.raises(InputError, match="--column Anzahl=capacity"):
        read(book(Plan=TILING, Resources=[["Name", "Anzahl"], ["Tiler", 2]]))
    with pytest.raises(InputError, match="days at work or days away"):
        read(book(Plan=TILING, Availability=[["Resource", "From", "To"], ["Tiler", 2, 5]]))
