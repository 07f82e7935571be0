"""The links between the tasks of a planner's table."""

import pytest

from gpusched._model.parts import Link
from tests.io.tables.samples import by_name, links, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


@pytest.mark.parametrize(
    ("cell", "kind", "hours"),
    [
        ("3FS+2d", "FS", 16),
        ("3SS -1 day", "SS", -8),
        ("3FS +1d 4h", "FS", 12),
        ("3+2 days", "FS", 16),
        ("3 (FF)", "FF", 0),
        ("3sf+1wk?", "SF", 40),
        ("3: FS 2", "FS", 16),
        ("3: SS -2", "SS", -16),
        ("3-FF=P1D", "FF", 8),
        ("3-SS>P-1D", "SS", -8),
        ("3FS-25%", "FS", -8),
        ('"3FS+0,5 days"', "FS", 4),
        ("3FS+7 edays", "FS", 40),
        ("3FS-3 edays", "FS", -8),
        ("Lay pipe SS+1", "SS", 8),
    ],
)
def test_spellings_of_a_link(cell, kind, hours):
    project = table(f"ID,Name,Duration,Predecessors\n2,Dig,1,\n3,Lay pipe,4,\n4,Fill,1,{cell}\n", period="1h")
    assert by_name(project)["Fill"].links == (Link("Lay pipe", kind, hours),)
    assert not by_name(project)["Fill"].predecessors


@pytest.mark.parametrize(
    "text",
    [
        'Task,Duration,Predecessors,Type,Lag\na,1\nb,1\nc,1,"a,b","SS,Finish to finish","2,-1"',
        "Task,Duration,Predecessors,Link type,Lag\na,1\nb,1\nc,1,a,SS,2\nc,1,b,FF,-1",
        "Task,Duration,Pred 1,Type 1,Lag 1,Pred 2,Type 2,Lag 2\na,1\nb,1\nc,1,a,SS,2,b,FF,-1",
        "Task,Duration,Predecessors,Link type,Lag,Lag unit\na,1\nb,1\nc,1,a,SS,16,hours\nc,1,b,FF,-1,days",
        "Task,Duration,Successors\na,1,cSS+2\nb,1,cFF-1\nc,1",
        'Task,Duration,Predecessors,Predecessor Details\na,1\nb,1\nc,1,"a, b","a: SS 2, b: FF -1"',
    ],
)
def test_types_and_lags_in_other_columns(text):
    last = table(text).activities[-1]
    assert (last.links, last.predecessors, len(last.modes)) == (
        (Link("a", "SS", 2), Link("b", "FF", -1)),
        (),
        1,
    )


def test_a_delay_beside_the_links_is_their_lag():
    assert by_name(table("Task,Days,After,Delay\na,1,,\nb,1,a,2\n"))["b"].links == (Link("a", "FS", 2),)


def test_a_range_of_predecessors():
    assert links(table("Task,Duration,After\na,1\nb,1\nc,1\nd,1\ne,1,1-3"))["e"] == {"a", "b", "c"}
