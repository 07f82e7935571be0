"""Sheets of resources, assignments, leave and holidays."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from gpusched._io.tables import cells
from gpusched._io.tables.columns import mostly, take_only
from gpusched._io.tables.dates import is_date
from gpusched._io.tables.headers import BOOKKEEPING, folded
from gpusched._io.tables.roster import Roster, amount
from gpusched._io.tables.settings import choice
from gpusched._io.tables.sheet import CellError, Column, Row
from gpusched._io.tables.table import Table, to_explain, to_ignore
from gpusched._io.tables.tasks import TaskTable
from gpusched._model.calendar import LONGEST_HOLIDAY
from gpusched._model.errors import did_you_mean
from gpusched._model.plan import Availability, Leave, PlanResource, Quantity, ResourceKind, When
from gpusched._model.values import shown

UNLIMITED = "unlimited"
_KINDS: dict[str, ResourceKind] = {
    "renewable": "renewable",
    "nonrenewable": "nonrenewable",
    "consumable": "nonrenewable",
}
_MATERIALS = ("material", "materials", "cost")
_PROPERTIES = ("name", "kind", "capacity", "ready", "due", "penalty", "unit_cost")
_EVERYONE = ("", "all", "everyone", "everybody", "site")
_OF_LEAVE = r"away|leave|unavailable|absen|\boff\b|holiday|vacation"


def read_resources(table: Table, roster: Roster) -> None:
    key = table.take("id")
    columns = {role: take_only(table, role) for role in _PROPERTIES}
    name_column = columns["name"] or key
    # Before the names, a 'number' counts the rows.
    columns["capacity"] = columns["capacity"] or table.take(
        "heads", lambda it: name_column and it > name_column
    )
    until, away_from, away_to = map(table.take, ("until", "leave_from", "leave_to"))
    for column in table.free():
        hint = did_you_mean(column.title.lower(), _PROPERTIES)
        if hint and any(map(cells.is_numeric, table.filled(column))):
            table.fault(None, column, f"unknown title{hint}")
        elif not columns["capacity"] and _may_be_capacities(table, column):
            remedy = f"give {to_explain(column.title, 'capacity')}, or {to_ignore(column)}"
            table.fault(None, column, f"these numbers may be capacities; {remedy}")
        elif re.search(_OF_LEAVE, column.title.lower()) and any(map(_has_a_date, table.filled(column))):
            table.fault(None, column, f"put these days on a sheet 'leave', or {to_ignore(column)}")
    for row in table.rows:
        if not name_column or not (name := row.at(name_column.position)):
            if any(table.cell(row, column) for column in columns.values()):
                table.fault(row, name_column, "the resource has no name")
            continue
        table.value(row, name_column, cells.text)
        if name in roster.resources:
            table.fault(row, name_column, f"{shown(name)} is listed twice")
        kind, place = table.value(row, columns["kind"], _kind) or "renewable", table.place(row)
        capacity = table.cell(row, columns["capacity"])
        unlimited = folded(capacity) in (UNLIMITED, "nolimit", "inf", "∞")
        for role in ("ready", "due", "penalty") if kind == "nonrenewable" else ():
            if table.cell(row, columns[role]).strip("0"):
                table.fault(row, columns[role], "this applies only to a renewable resource")
        last, away = table.when(row, until), _range(table, row, away_from, away_to)
        gone = last + timedelta(1) if type(last) is date and last < date.max else last
        resource = PlanResource(
            name=str(name),
            key=str(table.cell(row, key)),
            kind=kind,
            capacity="unlimited" if unlimited else table.units(row, columns["capacity"]),
            availability=(Availability(gone, None, 0, table.place(row, until)),) if gone else (),
            leave=(Leave(*away, place=table.place(row, away_from)),) if away else (),
            ready=table.when(row, columns["ready"]),
            due=table.when(row, columns["due"]),
            penalty=table.number(row, columns["penalty"], cells.cost) or Decimal(0),
            unit_cost=table.number(row, columns["unit_cost"], cells.cost) or Decimal(0),
            place=place if capacity else table.place(row, columns["capacity"]),
        )
        roster.add(resource)


def _may_be_capacities(table: Table, column: Column) -> bool:
    known = re.search(
        "rate|^id|code|ext|total|phone", title := folded(column.title)
    ) or BOOKKEEPING.fullmatch(title)
    return bool(title) and not known and mostly(table, column, re.compile(r"[1-9]\d?|\d+00%").fullmatch)


def _has_a_date(cell: str) -> bool:
    return is_date(cell) or any(map(is_date, re.split(" to | - |[,;\u2013]", cell[:200])))


def _kind(cell: str) -> ResourceKind:
    """Any other word, such as 'work', 'labour' or 'plant', is someone or something that works."""
    word = folded(cells.text(cell))
    if word in _MATERIALS:
        return "material"
    return choice(cell, _KINDS) if did_you_mean(word, _KINDS) else "renewable"


def read_assignments(table: Table, tasks: TaskTable, roster: Roster) -> None:
    task_column = table.take("task_id") or table.take("activity")
    who, key, units, work = map(table.take, ("resources", "resource_id", "units", "work"))
    if units and work and len(table.filled(units)) == len(table.rows):
        table.taken.discard(work)
    rows_of: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in table.rows:
        task, name = table.cell(row, task_column), table.value(row, who, cells.text) or table.cell(row, key)
        if name and not task:
            table.fault(row, task_column, "the cell is empty")
        elif name and folded(name) != "unassigned":
            rows_of[task, roster.with_id(table.cell(row, key)) or name].append(row)
    for (task, name), rows in rows_of.items():
        # Microsoft Project gives only a task's name. If each task of that name has a row, none is in doubt.
        namesakes = tasks.directory.matches(task)
        for number, row in enumerate(rows):
            with table.findings.at(table.sheet, row.number, task_column):
                index = (
                    namesakes[number]
                    if len(namesakes) == len(rows)
                    else tasks.directory.find(cells.text(task))
                )
                entry = tasks.entries[index]
                quantity, material = _assigned(table, row, units, roster.find(name), roster)
                resource = roster.enlist(name, table.place(row), material)
                if quantity is None and roster.resources[resource].kind == "renewable":
                    effort, duration = (
                        table.time(row, work),
                        tasks.modes.duration(entry.rows[0], needed=False),
                    )
                    if effort and duration and duration.minutes:
                        quantity = Fraction(effort.minutes) / duration.minutes
                entry.assigned[resource] = entry.assigned.get(resource, 0) + (
                    1 if quantity is None else quantity
                )


def _assigned(
    table: Table, row: Row, column: Column | None, name: str | None, roster: Roster
) -> tuple[Quantity | None, bool]:
    """The units, and whether they are a material's."""
    cell, is_material = table.cell(row, column), name and roster.resources[name].kind == "material"
    if is_material or (cell and "/" not in cell and any(letter.isalpha() for letter in cell)):
        return table.number(row, column, amount) or (None, False)
    return table.units(row, column), False


def read_leave(table: Table, roster: Roster) -> Iterator[date]:
    """Yields the days on which nobody works."""
    who = table.take("resources") or _naming_resources(table, roster) or table.take("name")
    table.taken.update([who] if who else [])
    first, last, away, capacity = map(table.take, ("start", "finish", "away", "capacity"))
    titles = " ".join(table.header.cells).lower()
    if folded(table.sheet.name or "") == "availability" and not (
        capacity or re.search(f"{_OF_LEAVE}|reason", titles)
    ):
        away, capacity = None, away
        if not capacity:
            remedy = "name the sheet 'leave', or add a column 'capacity'"
            table.fault(None, first, f"these may be days at work or days away; {remedy}")
    for column in () if last else table.free():
        if re.search("day|week|duration|back|return", column.title.lower()) and any(
            is_date(it) or (cells.is_numeric(it) and it != "1") for it in table.filled(column)
        ):
            table.fault(None, column, f"give the last day away in a column 'to', or {to_ignore(column)}")
    changes: dict[str, tuple[list[Availability], list[Leave]]] = defaultdict(lambda: ([], []))
    for row in table.rows:
        name, place = table.value(row, who, cells.text) or "", table.place(row, first)
        if (span := _range(table, row, first, last)) is None:
            if name and not table.cell(row, first):
                table.fault(row, first, "the cell is empty")
        elif known := roster.find(name):
            if (units := table.units(row, capacity)) is not None:
                changes[known][0].append(Availability(*span, units, place))
            else:
                changes[known][1].append(Leave(*span, table.units(row, away), place))
        elif folded(name) in _EVERYONE:
            yield from _days(table, row, first, span)
        elif hint := did_you_mean(name, roster.resources):
            table.fault(row, who, f"unknown resource {shown(name)}{hint}")
        else:
            table.remark(row, who, f"left out, since no task needs {shown(name)}")
    for name, (availability, leave) in changes.items():
        resource = roster.resources[name]
        if resource.kind != "renewable":
            table.fault(None, who, f"{shown(name)} is not renewable, so cannot be away")
        roster.change(
            name, availability=(*resource.availability, *availability), leave=(*resource.leave, *leave)
        )


def read_holidays(table: Table, roster: Roster) -> Iterator[date]:
    """A name is that of the holiday, unless it is somebody's."""
    if table.offered("resources") or _naming_resources(table, roster):
        yield from read_leave(table, roster)
        return
    first, last = table.take("start"), table.take("finish")
    table.take("name")
    for row in table.rows:
        if span := _range(table, row, first, last):
            yield from _days(table, row, first, span)


def _naming_resources(table: Table, roster: Roster) -> Column | None:
    names = ((it, name) for it in table.free() for name in table.filled(it) if not cells.is_numeric(name))
    return next((column for column, name in names if roster.find(name)), None)


def _range(table: Table, row: Row, start: Column | None, finish: Column | None) -> tuple[When, When] | None:
    """A lone date is one day."""
    if (first := table.when(row, start)) is None:
        return None
    last = table.when(row, finish) or (first if isinstance(first, date) else None)
    if last is None:
        table.fault(row, finish or start, "a range in days from the start needs its end")
        return None
    order = [it.toordinal() if isinstance(it, date) else it.minutes for it in (first, last)]
    if isinstance(first, date) == isinstance(last, date) and order[1] < order[0]:
        table.fault(row, finish, "the range ends before it starts")
    return first, last


def _days(table: Table, row: Row, column: Column | None, span: tuple[When, When]) -> list[date]:
    first, last = span
    with table.findings.at(table.sheet, row.number, column):
        if not (isinstance(first, date) and isinstance(last, date)):
            raise CellError("a holiday needs dates, such as 2027-12-24")
        if last.toordinal() - first.toordinal() > LONGEST_HOLIDAY:
            raise CellError("a holiday must end within ten years")
        return list(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))
    return []
