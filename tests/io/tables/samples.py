import io
from pathlib import Path

import openpyxl
import pytest

from gpusched import InputError, Project, Result, read
from gpusched._model.checker import check
from gpusched._model.result import ScheduledActivity

ODD_NAMES = ["=1+1", "$5 or $6^", "<b>&amp;</b>", "Опалубка", "a, b", "@home"]
MARCH = "2027-03-01"  # a Monday


def table(text, capacities=None, encoding_on_disk="utf-8", **options):
    Path("plan.csv").write_bytes(text.encode(encoding_on_disk))
    return read("plan.csv", capacities, **options)


def faults(text, capacities=None, **options):
    with pytest.raises(InputError) as caught:
        table(text, capacities, **options)
    return str(caught.value)


def book(edit=lambda _: None, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(workbook)
    workbook.save("plan.xlsx")
    return "plan.xlsx"


def cells_of(path, sheet):
    return list(openpyxl.load_workbook(io.BytesIO(Path(path).read_bytes()))[sheet].iter_rows())


def by_name(project):
    return {activity.name: activity for activity in project.activities}


def modes(project):
    return {it.name: [(mode.duration, dict(mode.demands)) for mode in it.modes] for it in project.activities}


def capacities(project):
    return {resource.name: resource.capacity for resource in project.resources}


def links(project):
    return {activity.name: set(activity.predecessors) for activity in project.activities}


def hall(names=("scaffold", "paint", "open")):
    """Every feature of the format. Further names become milestones."""
    first, second, *milestones = names
    return Project.from_dict(
        {
            "name": "hall $1 <i>",
            "objective": "resource-investment",
            "preemptive": True,
            "deadline": 9,
            "resources": [
                {"name": "lift", "kind": "renewable", "capacity": 3, "ready": 1, "due": 6,
                 "penalty": 7, "unit_cost": 10},
                {"name": "paint", "kind": "nonrenewable", "unit_cost": 0.125},
            ],
            "activities": [
                {"name": first, "release": 1, "due": 5, "earliness_cost": 1.5,
                 "modes": [{"duration": 2, "demands": {"lift": 2}}]},
                {"name": second, "predecessors": [first], "due": 7, "tardiness_cost": 4,
                 "modes": [{"duration": 5}, {"duration": 3, "demands": {"lift": 1, "paint": 9}}]},
                *({"name": name, "predecessors": [first, second], "modes": [{"duration": 0}]}
                  for name in milestones),
            ],
        }
    )  # fmt: skip


def hall_result(names=("scaffold", "paint", "open")):
    project = hall(names)
    placed = [(1, ((1, 3),)), (2, ((3, 4), (6, 8))), *[(1, ((8, 8),))] * (len(names) - 2)]
    activities = tuple(ScheduledActivity(name, *place) for name, place in zip(names, placed, strict=True))
    run = {"instance": project.name, "set": None, "algorithm": "ga", "backend": "cpu", "seed": 0}
    figures = {"objective": 28.125, "lower_bound": None, "schedules": 1, "seconds": 0.1}
    result = Result(status="feasible", activities=activities, _project=project, **run, **figures)
    assert not check(project, result.to_dict()).violations
    return result
