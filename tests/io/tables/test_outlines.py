"""Which rows of a planner's table are summaries or totals, and no work."""

import pytest

from tests.io.tables.samples import links, modes, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


@pytest.mark.parametrize(
    "text",
    [
        "ID,Outline Level,Name,Duration,Predecessors\n1,1,Shell,9\n2,2,a,2\n3,2,b,3\n4,1,c,1,1",
        "ID,Outline Level,Name,Duration,Predecessors\n1,1,Shell\n2,2,a,2\n3,2,b,3\n4,1,c,1,1\nTotal,6,,6",
        "Name,Summary,Duration,Predecessors\nc,No,1,Shell\nShell,Yes,9\na,No,2\nb,No,3",
        "ID,Level,Name,Duration,Predecessors\n1,0,Shell,5\n2,1,a,2\n3,1,b,3\n4,0,c,1,1",
        "WBS,Name,Duration,Predecessors\n1.0,Shell\n1.1,a,2\n1.2,b,3\n2.0,c,1,1.0",
        "ID,Name,Duration,Predecessors\n1,Shell\n1.1,a,2\n1.2,b,3\n2,c,1,1",
        "Name,Duration,Predecessors\nShell,3\n    a,2\n    b,3\n c,1,1",
        'Name,Duration,Predecessors\nShell,3\n" a",2\n" b",3\nc,1,Shell',
        "ID,Name,Duration,Parent ID,Predecessors\n2,a,2,7\n3,b,3,7\n7,Shell,,0\n9,c,1,,7",
        "Activity ID,Activity Name,Duration,Predecessors\nShell,,3\n  A10,a,2\n  A20,b,3\nA30,c,1,Shell",
    ],
)
def test_kinds_of_outline(text, caplog):
    project = table(text)
    assert links(project) == {"a": set(), "b": set(), "c": {"a", "b"}}
    assert project._origin.phases("a") == ("Shell",)
    assert "under them: 'Shell'" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Task,Duration,Predecessors\na,5\n b,3\nc,2",
        "Task,Duration,Predecessors\na,5\n   b,3\nc,2",
        "Task, Duration, Predecessors\n a, 5\n b, 3\n c, 2",
        "Task,Level,Duration,Predecessors\na,1,5\nb,2,5\nc,3,5",
        "Task,Level,Duration,Predecessors\na,1,5\nb,2,3,a\nc,2,2",
        "Task,Level,Duration\na,1,5\nb,2,5\nc,1,2",
        "Task,Duration,Predecessors\na,5\n  b,5\nc,2,a",
        "Task,Level,Duration,crew\na,1,5,2\nb,2,3,1\nc,2,2,1",
        "ID,Task,Duration,Predecessors\n1,a,5\n1.1,b,3,1\n2,c,2",
        "Task,Duration\na,0\n b,3\n c,2",
        "Task,Duration\na,5\n a,3\n b,2\nc,1",
        "Task,Duration\na,1\n   b,3\n   c,2",
        "Task,Duration,crew\na,9,1\n   b,3\n   c,2",
        "WBS Code,Task,Duration\nP.1,a,5\nP.1,b,3\nP.1.1,c,2",
    ],
)
def test_what_is_no_outline(text):
    assert list(links(table(text, {"crew": 2} if "crew" in text else None))) == ["a", "b", "c"]


def test_a_summary_with_demands_gets_a_notice_and_can_stay_a_task(caplog):
    text = "Outline level,Task,Duration,crew\n1,a,5,2\n2,b,3,1\n"
    assert list(links(table(text, {"crew": 2}))) == ["b"]
    assert "--no-outline makes every row a task): 'a'" in caplog.text
    assert list(links(table(text, {"crew": 2}, outline=False))) == ["a", "b"]


def test_row_numbers_beside_outline_numbers():
    project = table("WBS,Task,Duration,Predecessors\n1,Shell\n1.1,a,1\n1.2,b,1,2\n2,c,1,3\n")
    assert links(project) == {"a": set(), "b": {"a"}, "c": {"b"}}


@pytest.mark.parametrize("label", ["Total duration", "TOTAL (days):", "Project total", "Shell total", ""])
def test_a_total_is_no_work(label):
    assert list(modes(table(f"Task,Days\na,2\nb,3\n{label},5\n"))) == ["a", "b"]


def test_a_total_of_the_predecessors_is_no_link():
    assert list(modes(table("ID,Task,Days,After\n1,a,2,\n2,b,3,1\n3,c,1,2\n,Total,6,3\n"))) == ["a", "b", "c"]


def test_a_task_may_have_total_in_its_name():
    assert "Total station survey" in modes(table("Task,Days\na,2\nb,3\nTotal station survey,4\n"))


def test_the_length_beside_a_phase_is_no_work():
    assert list(modes(table("Phase,Task,Days\nShell,,5\n,a,2\n,b,3\n"))) == ["a", "b"]


def test_dashes_indent():
    assert list(modes(table("ID,Task,Days\n1,shell,5\n2,- a,2\n3,- b,3\n"))) == ["- a", "- b"]


@pytest.mark.parametrize(
    "text",
    [
        "Task,Days,After\nPREP,,\na,2,\nb,3,\nBUILD,,PREP\nc,1,",
        "Task,Days,After,Summary task\nPREP,3,,\na,2,,PREP\nb,3,,PREP\nc,1,PREP,",
        "Outline,Task,Days,After\n1,PREP,3,\n1.1,a,2,\n1.2,b,3,\n2,c,1,PREP",
    ],
)
def test_more_ways_to_head_a_phase(text):
    assert links(table(text)) == {"a": set(), "b": set(), "c": {"a", "b"}}


@pytest.mark.parametrize("own", ["Shell,Shell,5", "Shell,shell,", ",Shell,5"])
def test_a_phase_s_own_row_is_its_summary(own):
    project = table(f"Phase,Task,Duration,After\n{own}\nShell,a,2\nShell,b,3,a\nEnd,c,1,Shell\nEnd,End,1,c")
    assert list(links(project)) == ["a", "b", "c", "End"]
    assert "b" in links(project)["c"]
    assert [it.lower() for it in project._origin.phases("a")] == ["shell"]


@pytest.mark.parametrize(
    "rows", ["5,,Ann\nP,a,2\nP,b,3", "5\nP,a,2,P\nP,b,3", "1\nP,a,2\nP,b,3", "5\nP,a,2\nQ,b,3"]
)
def test_work_may_have_its_phase_s_name(rows, caplog):
    assert list(links(table(f"Phase,Task,Duration,After,Who\nP,P,{rows}"))) == ["P", "a", "b"]
    assert "though it has its phase's name" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Task,Outline Level,Duration,After\nShell,1,9\na,2,2\nEnd,1,3,Shell\nb,2,3",
        "Task,Level,Duration,After\nShell,1,2\na,2,2\nEnd,1,3,Shell\nb,2,3",
        "Task,Level,Duration,After\nShell,1,2\na,2,2\nb,1,3,Shell",
        "Task,Duration,After\nShell,2\n  a,2\nEnd,3,Shell\n  b,3",
        "Task,Duration,After\nShell,2\n- a,2\nEnd,3,Shell\n- b,3",
    ],
)
def test_summaries_of_one_task_each(text):
    found = links(table(text))
    assert [(name[-1], [it[-1] for it in found[name]]) for name in found] == [("a", []), ("b", ["a"])]


def test_storeys_in_pairs_are_no_outline():
    text = "Task,Level,Duration\nSlab L1,1,2\nSlab L2,2,2\nWalls L1,1,3\nWalls L2,2,3"
    assert len(table(text).activities) == 4
