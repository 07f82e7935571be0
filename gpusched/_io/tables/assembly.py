"""From sheets to a plan."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

from gpusched._io.document import Document
from gpusched._io.plans.notices import listed
from gpusched._io.tables import side_sheets
from gpusched._io.tables.columns import assign_columns
from gpusched._io.tables.dates import Dates
from gpusched._io.tables.details import COSTS
from gpusched._io.tables.headers import TASK_TITLES, folded
from gpusched._io.tables.layout import SIDES, Layout, layout_of
from gpusched._io.tables.leftovers import account_for_others
from gpusched._io.tables.roster import Roster
from gpusched._io.tables.settings import read_settings, start_above
from gpusched._io.tables.sheet import Findings, Sheet
from gpusched._io.tables.table import Reading, Table, matching_name
from gpusched._io.tables.tasks import TaskTable
from gpusched._model.errors import did_you_mean
from gpusched._model.plan import Plan, PlanResource, PlanTask

_VAGUE_NAMES = ("calendar", "availability", "allocations", "logic")  # of sheets that may hold anything
_NEEDED_TITLES = {
    "resources": "'name' and 'capacity'",
    "links": "'predecessor' and 'successor'",
    "assignments": "'task' and 'resource'",
    "leave": "'resource', 'from' and 'to'",
}


def plan_from(sheets: Sequence[Sheet], document: Document, findings: Findings) -> Plan:
    options, layout, roster = document.options, layout_of(sheets, document), Roster()
    reading = Reading(options, findings, Dates(sheets, options.start))
    settings: dict[str, Any] = {"name": document.stem}
    for sheet, header in layout.sides.pop("settings", ()):
        settings |= read_settings(sheet, header, reading)
    reading.hours = reading.hours.with_days_off(options.holidays, options.weekend)
    sides = _side_tables(layout, reading)
    for side in sides["resources"]:
        side_sheets.read_resources(side, roster)
    on_sheets = list(roster.resources)
    given = _add_given(roster, options.capacities)

    table = Table(layout.tasks, layout.header, TASK_TITLES, reading)
    columns = assign_columns(table, list(roster.resources))
    task_table = TaskTable(table, columns, roster)
    for side in sides["links"]:
        task_table.precedence.read_sheet(side)
    for side in sides["assignments"]:
        side_sheets.read_assignments(side, task_table, roster)
    holidays = [day for side in sides["holidays"] for day in side_sheets.read_holidays(side, roster)]
    holidays += [day for side in sides["leave"] for day in side_sheets.read_leave(side, roster)]
    reading.hours = reading.hours.with_days_off(holidays)
    tasks = task_table.tasks()
    if not any(task.modes for task in tasks) and not findings:
        table.fault(None, None, "there are no activities below the titles")

    crew = [task_table.modes.crew] if columns.man_days and task_table.modes.crew else []
    used = dict.fromkeys(
        [*crew, *columns.demands, *(name for task in tasks for it in task.modes for name in it.demands)]
    )
    _account_for_resources(table, roster, given, used)
    account_for_others(
        table, columns, [it for it in roster.resources if it not in used], task_table.directory
    )
    tables = [table, *(side for kind in sides.values() for side in kind)]
    _require_explained(tables, options.columns)
    resources = [roster.resources[name] for name in dict.fromkeys([*on_sheets, *used, *roster.resources])]
    if "objective" not in settings and _has_costs(tasks, resources):
        text = "costs are left out and the duration is minimised, since no 'project' sheet names an objective"
        table.remark(None, None, text)
    if "start" not in settings:
        settings["start"] = start_above(table) or options.start or _first_day(table, tasks)
    findings.require_none()
    return Plan(
        tasks=tuple(tasks),
        resources=tuple(resources),
        working_time=reading.hours,
        columns=tuple(task_table.kept_columns()),
        unused=(*(column for each in tables for column in each.unused()), *layout.unused),
        notices=tuple(findings.remarks),
        **settings,
    )


def _side_tables(layout: Layout, reading: Reading) -> dict[str, list[Table]]:
    """By kind. One that is named for its kind, but has other titles, is a fault."""
    tables: dict[str, list[Table]] = {kind: [] for kind in SIDES}
    for kind, found in layout.sides.items():
        for sheet, header in found:
            if header:
                tables[kind].append(Table(sheet, header, SIDES[kind].titles, reading))
            elif kind == "holidays" or folded(sheet.name or "") in _VAGUE_NAMES:
                layout.unused.append(sheet.place())
            else:
                remedy = "give --column TITLE=MEANING, or rename the sheet"
                cause = f"no row has the titles {_NEEDED_TITLES[kind]}; {remedy}"
                reading.findings.fault(sheet, None, None, cause)
    return tables


def _add_given(roster: Roster, capacities: Mapping[str, int]) -> list[str]:
    """Returns the resources that only an option names so far."""
    on_sheets, given = list(roster.resources), []
    for spelt, capacity in capacities.items():
        if name := matching_name(spelt, on_sheets):
            roster.change(name, capacity=capacity)
        else:
            roster.add(PlanResource(name=spelt, capacity=capacity))
            given.append(spelt)
    return given


def _account_for_resources(table: Table, roster: Roster, given: list[str], used: Collection[str]) -> None:
    spare = [name for name in roster.resources if name not in used and name not in roster.named]
    for name in (name for name in spare if name in given):
        hint = did_you_mean(name, [*used, *(it.title for it in table.free())])
        table.fault(
            None,
            None,
            f"a capacity was given for {name!r}, but no column is for it, and no task names it{hint}",
        )
    if idle := [name for name in spare if name not in given]:
        table.remark(None, None, f"no task needs {listed(idle)}")
    for name in used:
        resource = roster.resources[name]
        if resource.capacity is None and name not in roster.named and resource.kind != "material":
            cause = f"{name!r} has no capacity; give a number, or write {side_sheets.UNLIMITED!r}"
            table.findings.fault(Sheet(None), None, None, f"{resource.place}: {cause}")


def _require_explained(tables: Sequence[Table], meanings: Mapping[str, str]) -> None:
    titles = [column.title for table in tables for column in table.columns]
    for title in meanings:
        if folded(title) not in map(folded, titles):
            tables[0].fault(
                None,
                None,
                f"--column names {title!r}, but no column has that title{did_you_mean(title, titles)}",
            )


def _has_costs(tasks: Sequence[PlanTask], resources: Sequence[PlanResource]) -> bool:
    priced = any(resource.penalty or resource.unit_cost for resource in resources)
    return priced or any(getattr(task, key) for task in tasks for key in COSTS)


def _first_day(table: Table, tasks: Sequence[PlanTask]) -> date | None:
    days = [task.start.toordinal() for task in tasks if task.start]
    if not days:
        return None
    first = date.fromordinal(min(days))
    table.remark(
        None, None, f"the project starts with its first task, on {first}; --start DATE gives another day"
    )
    return first
