"""Fills the record of a plan from Microsoft Project's XML."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time
from fractions import Fraction
from typing import Literal
from xml.etree.ElementTree import Element

from gpusched._io.document import Document, ReadOptions
from gpusched._io.msproject import contents as codes
from gpusched._io.msproject import other_tools, tree
from gpusched._io.msproject.calendars import Calendars, add_days_off
from gpusched._io.msproject.contents import Contents, Link, Task, resources_in
from gpusched._io.msproject.editing import put
from gpusched._io.msproject.fields import choice, flag, moment, number, text, whole
from gpusched._io.msproject.other_hours import ROUND_THE_CLOCK, after, between, longest_span
from gpusched._io.msproject.resources import Resources, set_capacities
from gpusched._io.plans.notices import Notices
from gpusched._model.errors import InputError, naming
from gpusched._model.plan import (
    DateLimit,
    Percent,
    Plan,
    PlanTask,
    Progress,
    Source,
    TaskLink,
    TaskMode,
    Time,
)
from gpusched._model.working_time import WorkingTime

_ROOT = re.compile(
    r"""<(?:\w+:)?Project\s[^>]*["']https?://schemas\.microsoft\.com/project"""
    r"|<Project>(?s:.*)<(?:SaveVersion|MinutesPerDay|Task>\s*<UID)>"
    r"|<!DOCTYPE\s+Project\b"
)
_PROLOG = re.compile(r"(?s)(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?!\s+Project\b)[^[>]*(?:\[.*?\]\s*)?>)*+")

_End = Literal["start", "finish"]
_LIMITS: dict[int, tuple[_End, tuple[Literal["earliest", "latest"], ...]]] = {
    codes.MUST_START_ON: ("start", ("earliest", "latest")),
    codes.MUST_FINISH_ON: ("finish", ("earliest", "latest")),
    codes.START_NO_EARLIER: ("start", ("earliest",)),
    codes.START_NO_LATER: ("start", ("latest",)),
    codes.FINISH_NO_EARLIER: ("finish", ("earliest",)),
    codes.FINISH_NO_LATER: ("finish", ("latest",)),
}
_DEFAULT_PRIORITY = 500


def recognises(document: Document) -> bool:
    prolog = _PROLOG.match(document.text)
    return bool(prolog and _ROOT.match(document.text, prolog.end()))


def parse(document: Document) -> Plan:
    return _plan(document.data, document, Notices(()))


def parse_converted(document: Document) -> Plan:
    notices = Notices(())
    return _plan(other_tools.as_xml(document, notices), document, notices)


def _plan(data: bytes, document: Document, notices: Notices) -> Plan:
    options = document.options
    if options.start or options.holidays or options.weekend is not None or options.capacities:
        # What is given beside the file goes into it, so that it still holds when the file is opened again.
        root = tree.parse(data, keep_comments=True)
        _amend(root, options)
        data = tree.render(root)
    else:
        root = tree.parse(data)
    plan = _Reader(Contents(root), options, notices).plan(document.stem)
    for part in root.iterfind("*/*"):
        part.clear()  # at once, since tasks that refer to each other would keep it all until a collection
    return replace(plan, source=Source(codes.FORMAT, zlib.compress(data, 1)))


def _amend(root: Element, options: ReadOptions) -> None:
    if options.holidays or options.weekend is not None:
        add_days_off(root, options.holidays, options.weekend)
    set_capacities(resources_in(root).values(), options.capacities)
    if options.start:
        hours = Calendars(root).of_project
        put(root, StartDate=hours.moment(hours.worked_by(options.start)))


class _Reader:
    def __init__(self, contents: Contents, options: ReadOptions, notices: Notices) -> None:
        self._contents, self._options, self._hours = contents, options, contents.hours
        self._notices = notices
        self._unused: dict[str, None] = {}
        self._ignored = {title.casefold().rstrip("s") for title in options.ignore_columns}
        self._resources = Resources(contents, notices)
        self._spans: dict[tuple[int, Fraction], int] = {}
        sources = {link.source for task in contents.tasks.values() for link in task.links}
        self._rows = [it for it in contents.tasks.values() if not it.external and not _is_title(it, sources)]
        self._index = {task: index for index, task in enumerate(self._rows)}
        self._stated_start, self._start = self._starts()

    def plan(self, name: str) -> Plan:
        tasks = []
        for row in self._rows:
            with naming(row.place):
                tasks.append(self._task(row))
        if not flag(self._contents.root, "ScheduleFromStart", True):
            self._notices.add("the plan is scheduled forward from its start date, not back from its finish")
        titles = (it for it in self._contents.tasks.values() if not it.external and it not in self._index)
        deadlines = [limit.when for title in titles for limit in self._deadline(title)]
        return Plan(
            name=name,
            tasks=tuple(self._resources.with_room_for_the_past(tasks)),
            resources=tuple(self._resources.by_name.values()),
            working_time=self._hours,
            start=self._start,
            deadline=deadlines[0] if deadlines else None,
            unused=tuple(self._unused),
            notices=tuple(self._notices.lines()),
        )

    def _starts(self) -> tuple[datetime | None, datetime | None]:
        """As the file states it, and with the work that began before that."""
        work = [it for it in self._rows if it.active and not it.children]
        stated = moment(self._contents.root, "StartDate") or min(
            filter(None, (it.start for it in work)), default=None
        )
        if stated is None:
            return None, None
        begun = (it.actual_start for it in work if it.actual_start)
        first = min(begun, default=stated)
        as_of = self._options.as_of
        if first >= stated or self._options.start or (as_of and as_of.toordinal() >= stated.toordinal()):
            return stated, stated
        self._notices.add(
            f"time counts from {first.date()}, since work began then, before the plan's start date"
        )
        return stated, self._hours.moment(self._hours.worked_by(first.date()))

    def _task(self, task: Task) -> PlanTask:
        element = task.element
        stated = PlanTask(
            name=task.name,
            id=task.id,
            key=str(task.uid),
            parent=self._index.get(task.parent) if task.parent else None,
            active=task.active,
            start=task.start,
            finish=task.finish,
            place=task.place,
        )
        if not task.active:
            return stated
        if not task.children and (flag(element, "IsSubproject") or element.find("Project") is not None):
            raise InputError(
                f"its tasks are in another file, {text(element, 'SubprojectName')!r}; "
                "insert that project without a link to it, and save again"
            )
        self._note_unused(task)
        progress = None if task.children else self._progress(task)
        own = [link for link in task.links if not link.source.external]
        stated = replace(
            stated,
            modes=(TaskMode(self._duration(task), self._resources.demands(task)),),
            links=tuple(
                TaskLink(self._index[it.source], it.type, self._lag(it, task), place=task.place) for it in own
            ),
            limits=(*self._constraint(task), *self._deadline(task), *self._outside_dates(task)),
        )
        if not task.actual_start or task.children or self._options.as_of:
            return replace(stated, progress=progress)
        self._notices.add(
            "work that has begun stays where it is (--as-of DATE plans what remains)", task.name
        )
        finish = moment(element, "ActualFinish") or task.finish
        finish = finish or after(task.hours, task.actual_start, task.minutes)
        return replace(stated, fixed=True, start=task.actual_start, finish=max(finish, task.actual_start))

    def _duration(self, task: Task) -> Time:
        if task.duration is None and not task.children and not flag(task.element, "Milestone"):
            self._notices.add("tasks without a duration or dates are taken as milestones", task.name)
        duration = task.duration or Time(0)
        if task.children:
            return duration
        if not task.actual_start and _is_split(task):
            self._notices.add("split tasks are planned in one piece", task.name)
        return self._in_project_time(duration, task)

    def _in_project_time(self, length: Time, task: Task) -> Time:
        """`length` is its duration, or what remains of that."""
        weeks = {each.hours.week for each in task.assignments} or {task.hours.week}
        if length.elapsed or not length.minutes or weeks == {self._hours.week}:
            return length
        spans = [self._span(left, hours) for hours, left in task.stints(task.minutes - length.minutes)]
        if any(hours.week != self._hours.week for hours in task.all_hours):
            text = "work in another week than the project's takes the most time that it can span, in"
            self._notices.add(text, task.name)
        return replace(length, minutes=max(spans))

    def _span(self, length: Fraction, hours: WorkingTime) -> Fraction | int:
        if hours.week == self._hours.week:
            return length
        if (key := (id(hours), length)) not in self._spans:
            start = self._start or datetime.combine(date(2001, 1, 1), time())
            self._spans[key] = longest_span(length, hours, self._hours, start)
        return self._spans[key]

    def _lag(self, link: Link, task: Task) -> Time | Percent:
        """A lag passes on its successor's own calendar."""
        lag = link.lag
        if isinstance(lag, Percent) or lag.elapsed or task.hours is ROUND_THE_CLOCK or lag.minutes <= 0:
            return lag
        return replace(lag, minutes=self._span(Fraction(lag.minutes), task.hours))

    def _constraint(self, task: Task) -> Iterator[DateLimit]:
        is_bound = (
            self._stated_start != self._start and not task.children and not flag(task.element, "Manual")
        )
        if self._stated_start and is_bound:
            yield DateLimit("start", "earliest", self._stated_start, task.place)
        kind = choice(task.element, "ConstraintType", codes.CONSTRAINT_TYPES, codes.AS_SOON_AS_POSSIBLE)
        if kind == codes.AS_LATE_AS_POSSIBLE and not task.children:
            self._notices.add("'as late as possible' binds nothing, in", task.name)
        elif kind in _LIMITS and "constraint" in self._ignored:
            self._unused["constraints"] = None
        elif kind in _LIMITS:
            end, sides = _LIMITS[kind]
            when = moment(task.element, "ConstraintDate") or (task.start if end == "start" else task.finish)
            if when is None:
                raise InputError("it has a constraint, but no <ConstraintDate>")
            yield from (DateLimit(end, side, when, task.place) for side in sides)

    def _deadline(self, task: Task) -> Iterator[DateLimit]:
        if (when := moment(task.element, "Deadline")) and "deadline" in self._ignored:
            self._unused["deadlines"] = None
        elif when:
            self._notices.add("deadlines must be met (--ignore-column deadline lifts them), in", task.name)
            yield DateLimit("finish", "latest", when if when.time() != time() else when.date(), task.place)

    def _outside_dates(self, task: Task) -> Iterator[DateLimit]:
        for source, kind, lag in (link for link in task.links if link.source.external):
            if (when := source.start if kind[0] == "S" else source.finish) is None:
                raise InputError(
                    f"it waits for {source.name!r} in another file, whose dates are not in this one"
                )
            if isinstance(lag, Percent):
                lag = Time(source.minutes * Fraction(lag.percent, 100))
            self._notices.add("tasks of other files keep their dates", source.name)
            when = after(ROUND_THE_CLOCK if lag.elapsed else self._hours, when, lag.minutes)
            yield DateLimit("start" if kind[1] == "S" else "finish", "earliest", when, task.place)

    def _progress(self, task: Task) -> Progress | None:
        complete = number(task.element, "PercentComplete") or Fraction(0)
        if not 0 <= complete <= 100:
            raise InputError(f"<PercentComplete> must be from 0 to 100, not {float(complete):g}")
        if not (task.actual_start or complete):
            return None
        remaining = None
        if task.duration:
            remaining = self._in_project_time(replace(task.duration, minutes=task.remaining), task)
        return Progress(complete / 100, remaining, task.actual_start, moment(task.element, "ActualFinish"))

    def _note_unused(self, task: Task) -> None:
        element = task.element
        if not task.children and not task.actual_start and flag(element, "Manual"):
            self._notices.add("manually scheduled tasks are planned like the others", task.name)
        if whole(element, "Priority", _DEFAULT_PRIORITY) != _DEFAULT_PRIORITY:
            self._unused["priorities"] = None
        if number(element, "LevelingDelay"):
            self._unused["earlier levelling delays"] = None
        if number(element, "Cost"):
            self._unused["costs"] = None


def _is_title(task: Task, sources: set[Task]) -> bool:
    """Whether it is only the row in which Project sums up the whole plan."""
    if task.level or (task.uid and task.id != "0") or task.links or task in sources or task.workers:
        return False
    return bool(task.children or flag(task.element, "Summary") or not task.minutes)


def _is_split(task: Task) -> bool:
    edited = (it for it in task.assignments if whole(it.element, "WorkContour", 0) == codes.EDITED_CONTOUR)
    start, finish = task.start, task.finish
    return bool(start and finish and any(between(it.hours, start, finish) > task.minutes for it in edited))
