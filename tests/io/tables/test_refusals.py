"""Tables that are refused, and the meanings that mend them."""

import pytest

from tests.io.tables.samples import faults, modes, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Nombre,Duración\nLijar,2\n", "--column Nombre=activity --column 'Duración=duration'"),
        ("Task,Dauer,Predecessors\na,2\n", "say which is with --column Dauer=duration"),
        (
            "Task,Duration,Parent,After\nShell,,\na,1,Shell,Shell",
            "'Shell' is linked with its own task 'a'",
        ),
        ("Task,Duration,Parent\na,1,b\nb,1,a", "is under itself"),
        ("Phase,Task,Duration,After\nE,a,1\nW,a,1\nN,b,1,a", "'a' could be any of 2 activities"),
        ("ID,Task,Duration,After\n1,a,1\n2,b,1,1+2d\n3,c,1,1-2", "unknown activity '1-2'"),
        (
            "Task,Duration,Constraint Type,Constraint Date\na,1,Must Start On",
            "needs a date",
        ),
        ("Task,Duration,Constraint Type,Constraint Date\na,1,Soonish,2027-03-01", "unknown constraint"),
        ("Task,Duration,Calendar\na,1,Standard\nb,1,24 Hours", "row 3, column C ('Calendar'): tasks cannot"),
        ("Task,Start,Finish\na,2027-03-04,2027-03-01", "before it starts"),
        ("Task,Duration,Unit\na,1,hours\nb,1,days\nc,1,m3", "row 4, column C ('Unit'): expected minutes"),
        ("Task,Duration,Owner\na,1,Mason[-2]", "is negative"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(text, cause):
    assert cause in faults(text)


def test_any_title_can_be_given_a_meaning():
    meanings = {"Tarea": "task", "Duración": "duration (hours)", "Quién": "assigned to"}
    project = table("Tarea;Duración;Quién\nLijar;16;Ana\n", encoding_on_disk="cp1252", columns=meanings)
    assert modes(project) == {"Lijar": [(2, {"Ana": 1})]}
    assert "did you mean 'Days'" in faults("Task,Days\na,1", columns={"Dayz": "duration"})
    assert "did you mean 'duration'" in faults("Task,Days\na,1", columns={"Days": "duratoin"})
