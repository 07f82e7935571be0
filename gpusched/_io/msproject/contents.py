"""A file's tasks, resources and assignments, joined up. Both the reader and the writer start from here."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gpusched._io.msproject.calendars import Calendars
from gpusched._io.msproject.fields import choice, flag, minutes, moment, number, text, whole
from gpusched._io.msproject.other_hours import ROUND_THE_CLOCK, between, in_common
from gpusched._model import limits
from gpusched._model.errors import InputError, naming
from gpusched._model.parts import LinkType
from gpusched._model.plan import Percent, Time
from gpusched._model.working_time import Unit, WorkingTime

FORMAT = "Microsoft Project XML, zlib"  # of `Plan.source`
MAX_ROWS = 3 * limits.MAX_ACTIVITIES  # with summaries, and empty and inactive rows

LINK_TYPES: tuple[LinkType, ...] = ("FF", "FS", "SF", "SS")
(
    AS_SOON_AS_POSSIBLE,
    AS_LATE_AS_POSSIBLE,
    MUST_START_ON,
    MUST_FINISH_ON,
    START_NO_EARLIER,
    START_NO_LATER,
    FINISH_NO_EARLIER,
    FINISH_NO_LATER,
) = CONSTRAINT_TYPES = range(8)
# Of DurationFormat and LagFormat. One more is the same unit in elapsed time, and 32 more is an estimate.
FORMAT_OF_UNIT: dict[Unit, int] = {"minute": 3, "hour": 5, "day": 7, "week": 9, "month": 11}
PER_CENT = 19
FIXED_DURATION = 1  # a task's Type
EDITED_CONTOUR = 8
REMAINING_WORK = 1  # a Type of TimephasedData

_UNIT_OF_FORMAT = {code: unit for unit, code in FORMAT_OF_UNIT.items()}
_WORK_RESOURCE = 1


class Resource(NamedTuple):
    element: Element
    name: str
    works: bool  # unlike a material or a cost
    calendar: int

    @property
    def place(self) -> str:
        return f"resource {self.name!r}"


class Assignment(NamedTuple):
    element: Element
    resource: Resource | None  # Project gives a task without resources an assignment too
    hours: WorkingTime


class Link(NamedTuple):
    source: "Task"
    type: LinkType
    lag: Time | Percent


@dataclass(eq=False, repr=False)
class Task:
    element: Element
    uid: int
    id: str
    name: str
    level: int
    duration: Time | None
    start: datetime | None
    finish: datetime | None
    calendar: int
    hours: WorkingTime  # but for its resources'
    active: bool
    external: bool  # it stands for a task of another file
    actual_start: datetime | None  # None unless it has begun
    parent: "Task | None" = None
    children: list["Task"] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    assignments: list[Assignment] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"task {self.id} ({self.name!r})"

    @cached_property
    def minutes(self) -> Fraction:
        return Fraction(self.duration.minutes if self.duration else 0)

    @property
    def remaining(self) -> Fraction:
        stated, complete = minutes(self.element, "RemainingDuration"), number(self.element, "PercentComplete")
        return self.minutes * (1 - (complete or Fraction(0)) / 100) if stated is None else stated

    @property
    def workers(self) -> list[Assignment]:
        return [each for each in self.assignments if each.resource and each.resource.works]

    @property
    def all_hours(self) -> list[WorkingTime]:
        return [hours for hours, _ in self.stints()]

    def stints(self, done: Fraction | int = 0) -> list[tuple[WorkingTime, Fraction]]:
        """The calendars that it is worked on, and the minutes left on each. It ends with the last of them."""
        workers, left = self.workers, self.minutes - done
        if len({each.hours.week for each in workers}) < 2:
            return list({id(it.hours): (it.hours, left) for it in workers}.values()) or [(self.hours, left)]
        # The duration then counts all the time in which anyone works, such as days and nights together.
        return [(each.hours, min(_stint(each, self, begun=done > 0) or left, left)) for each in workers]


def _stint(assignment: Assignment, task: Task, begun: bool) -> Fraction | None:
    element = assignment.element
    work, units = minutes(element, "RemainingWork" if begun else "Work"), number(element, "Units")
    if (
        not (work and units)
        or whole(element, "WorkContour", 0)
        or whole(task.element, "Type", 0) == FIXED_DURATION
    ):
        return None
    return work / units + (0 if begun else max(number(element, "Delay") or Fraction(0), Fraction(0)) / 10)


class Contents:
    def __init__(self, root: Element) -> None:
        self.root = root
        self.calendars = Calendars(root)
        self.hours = self.calendars.of_project
        self._common: dict[tuple[int, int], WorkingTime | None] = {}
        self.resources = resources_in(root)
        rows = root.findall("Tasks/Task")
        if len(rows) > MAX_ROWS:
            raise InputError(f"{len(rows):,} tasks are above the limit of {limits.MAX_ACTIVITIES:,}")
        self.tasks: dict[int, Task] = {}  # by UID, in the planner's order
        self._blank = set()
        for position, row in _in_order(rows):
            with naming(f"task {text(row, 'ID') or position} ({text(row, 'Name')!r})"):
                uid = whole(row, "UID")
                if uid in self.tasks:
                    raise InputError(f"its UID {uid} is also that of {self.tasks[uid].place}")
                if flag(row, "IsNull"):
                    self._blank.add(uid)
                else:
                    self.tasks[uid] = self._task(row, uid, text(row, "ID") or str(position))
        self._join_outline()
        for task in self.tasks.values():
            with naming(task.place):
                task.links = list(map(self._link, task.element.findall("PredecessorLink")))
        for element in root.iterfind("Assignments/Assignment"):
            with naming(f"assignment {text(element, 'UID')}"):
                self._assign(element)

    def _task(self, row: Element, uid: int, shown_id: str) -> Task:
        calendar = whole(row, "CalendarUID", -1)
        hours = self.calendars.get(calendar) or self.hours
        length, start, finish = minutes(row, "Duration"), moment(row, "Start"), moment(row, "Finish")
        unit, elapsed = _unit(whole(row, "DurationFormat", 7))
        if elapsed:
            hours = ROUND_THE_CLOCK
        if length is None and start and finish:
            if finish < start:
                raise InputError("it has no duration, and finishes before it starts")
            length = Fraction(between(hours, start, finish))
        actual_start = moment(row, "ActualStart")
        if not actual_start and (number(row, "PercentComplete") or moment(row, "ActualFinish")):
            actual_start = start
        return Task(
            element=row,
            uid=uid,
            id=shown_id,
            name=text(row, "Name") or f"task {shown_id}",
            level=whole(row, "OutlineLevel", text(row, "OutlineNumber").count(".") + (shown_id != "0")),
            duration=None if length is None else Time(length, unit, elapsed),
            start=start,
            finish=finish,
            calendar=calendar,
            hours=hours,
            active=flag(row, "Active", True),
            external=flag(row, "ExternalTask"),
            actual_start=actual_start,
        )

    def _join_outline(self) -> None:
        above: list[Task] = []
        for task in self.tasks.values():
            if task.external:
                continue
            while above and above[-1].level >= task.level:
                above.pop()
            if above:
                task.parent = above[-1]
                task.parent.children.append(task)
                task.active &= task.parent.active
            above.append(task)

    def _link(self, element: Element) -> Link:
        uid = whole(element, "PredecessorUID", -1)
        if flag(element, "CrossProject") and not (uid in self.tasks and self.tasks[uid].external):
            raise InputError(
                f"it waits for a task of another file, {text(element, 'CrossProjectName')!r}, whose dates "
                "are not in this one; replace the link by a constraint date"
            )
        if uid not in self.tasks:
            raise InputError(f"its predecessor with the UID {uid} is no task of this file")
        amount, code = number(element, "LinkLag") or 0, whole(element, "LagFormat", 7)
        in_per_cent = code % 32 in (PER_CENT, PER_CENT + 1)
        lag = Percent(amount) if in_per_cent else Time(Fraction(amount, 10), *_unit(code))
        return Link(self.tasks[uid], LINK_TYPES[choice(element, "Type", range(4), 1)], lag)

    def _assign(self, element: Element) -> None:
        task_uid, resource_uid = whole(element, "TaskUID"), whole(element, "ResourceUID", -1)
        task, resource = self.tasks.get(task_uid), self.resources.get(resource_uid)
        if task is None:
            if task_uid in self._blank or resource is None:
                return
            raise InputError(
                f"it gives {resource.place} to the UID {task_uid}, which is no task of this file"
            )
        if resource is None and resource_uid > 0:
            raise InputError(f"{task.place} needs the UID {resource_uid}, which is no resource of this file")
        task.assignments.append(Assignment(element, resource, self._hours(task, resource)))

    def _hours(self, task: Task, resource: Resource | None) -> WorkingTime:
        theirs = self.calendars.get(resource.calendar) if resource and resource.works else None
        if resource is None or theirs is None or task.hours is ROUND_THE_CLOCK:
            return task.hours
        if self.calendars.get(task.calendar) is None:
            return theirs
        if flag(task.element, "IgnoreResourceCalendar") or theirs is task.hours:
            return task.hours
        if (key := (id(task.hours), id(theirs))) not in self._common:
            self._common[key] = in_common(task.hours, theirs)
        if (common := self._common[key]) is None:
            raise InputError(f"the calendars of {task.place} and {resource.place} share no working time")
        return common


def resources_in(root: Element) -> dict[int, Resource]:
    resources: dict[int, Resource] = {}
    names = set()
    for element in root.iterfind("Resources/Resource"):
        with naming(f"resource {(name := text(element, 'Name'))!r}"):
            uid = whole(element, "UID")
            if uid in resources:
                raise InputError(f"its UID {uid} is also that of {resources[uid].place}")
            if uid <= 0 and not name:  # stands for 'unassigned'
                continue
            name = name or f"resource {uid}"
            while name in names:
                name = f"{name} ({text(element, 'ID') or uid})"
            names.add(name)
            works = whole(element, "Type", _WORK_RESOURCE) == _WORK_RESOURCE
            works &= not any(flag(element, tag) for tag in ("IsCostResource", "IsBudget", "IsNull"))
            resources[uid] = Resource(element, name, works, whole(element, "CalendarUID", -1))
    return resources


def _in_order(rows: list[Element]) -> list[tuple[int, Element]]:
    """With their places in the file. The outline follows the IDs, where every row has one."""
    placed = list(enumerate(rows, 1))
    if all(text(row, "ID").isdecimal() and len(text(row, "ID")) < 20 for row in rows):
        placed.sort(key=lambda pair: int(text(pair[1], "ID")))
    return placed


def _unit(code: int) -> tuple[Unit, bool]:
    """And whether it is elapsed time."""
    code %= 32
    return _UNIT_OF_FORMAT.get(code - 1 + code % 2, "day"), code - 1 in _UNIT_OF_FORMAT
