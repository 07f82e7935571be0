"""A file's resources, and what its tasks take of them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from xml.etree.ElementTree import Element

from gpusched._io.msproject.contents import (
    EDITED_CONTOUR,
    REMAINING_WORK,
    Assignment,
    Contents,
    Resource,
    Task,
)
from gpusched._io.msproject.editing import put
from gpusched._io.msproject.fields import minutes, moment, number, whole
from gpusched._io.msproject.other_hours import ROUND_THE_CLOCK, between, leave_in
from gpusched._io.plans.notices import Notices
from gpusched._model.errors import InputError, naming
from gpusched._model.plan import Availability, Leave, PlanResource, PlanTask, Quantity

# Project writes the ends of its own time for 'NA': 1984, and 2049 or in later versions 2149.
_NO_FIRST_DAY = datetime(1984, 1, 2)
_NO_LAST_DAYS = (date(2049, 12, 31), date(2149, 12, 31))


class Resources:
    def __init__(self, contents: Contents, notices: Notices) -> None:
        self._contents, self._notices = contents, notices
        busy = {
            it.resource.name for task in contents.tasks.values() for it in task.assignments if it.resource
        }
        self.by_name = {
            it.name: _plan_resource(it, contents, it.name in busy) for it in contents.resources.values()
        }
        self._days_off: dict[int, str | None] = {}  # by task calendar, the resource that stands for it

    def demands(self, task: Task) -> dict[str, Quantity]:
        if task.children:
            if task.workers:
                self._notices.add(
                    "a summary's own resources are not levelled, and may be overbooked", task.name
                )
            return {}
        demands: dict[str, Quantity] = defaultdict(int)
        for assignment in task.assignments:
            if resource := assignment.resource:
                with naming(resource.place):
                    units = _units(assignment.element, "Units")
                    units = _peak(assignment, units, task, self._notices) if resource.works else units
                demands[resource.name] += 1 if units is None else units
        if task.calendar not in self._days_off:
            self._days_off[task.calendar] = self._calendar_as_resource(task.calendar)
        if (name := self._days_off[task.calendar]) and task.hours is not ROUND_THE_CLOCK:
            self._notices.add(
                "a task's calendar counts as a resource that is away on its days off, in", task.name
            )
            demands[name] = 1
        return dict(demands)

    def with_room_for_the_past(self, tasks: list[PlanTask]) -> Iterator[PlanTask]:
        """What has happened may have overbooked someone. Where it could have, it counts as their leave."""
        taken: dict[str, list[Leave]] = defaultdict(list)
        for task in tasks:
            if task.fixed and task.start and task.finish:
                for name, units in task.modes[0].demands.items():
                    taken[name].append(Leave(task.start, task.finish, units, task.place))
        as_leave = set()
        for name, spells in taken.items():
            resource = self.by_name[name]
            capacity = resource.capacity if isinstance(resource.capacity, Quantity) else 1
            crowded = sum(spell.units or 0 for spell in spells) > capacity
            if resource.kind == "renewable" and (crowded or resource.leave or resource.availability):
                self.by_name[name] = replace(resource, capacity=capacity, leave=(*resource.leave, *spells))
                as_leave.add(name)
        for task in tasks:
            if task.fixed:
                demands = {name: it for name, it in task.modes[0].demands.items() if name not in as_leave}
                task = replace(task, modes=(replace(task.modes[0], demands=demands),))
            yield task

    def _calendar_as_resource(self, uid: int) -> str | None:
        calendars, tasks = self._contents.calendars, self._contents.tasks.values()
        if not (leave := leave_in(calendars.get(uid) or calendars.of_project, calendars.of_project)):
            return None
        name = f"calendar {calendars.name(uid)}"
        while name in self.by_name:
            name += "'"
        self.by_name[name] = PlanResource(
            name=name, capacity=sum(it.calendar == uid for it in tasks), leave=leave
        )
        return name


def set_capacities(resources: Collection[Resource], capacities: Mapping[str, int]) -> None:
    """In the file. A capacity holds whenever its resource is there at all."""
    for given, capacity in capacities.items():
        alike = [it for it in resources if it.name.casefold() == given.casefold()]
        resource = next((it for it in alike if it.name == given), alike[0] if alike else None)
        if resource and resource.works:
            put(resource.element, MaxUnits=capacity)
            for period in resource.element.iter("AvailabilityPeriod"):
                if number(period, "AvailableUnits"):
                    put(period, AvailableUnits=capacity)


def _plan_resource(resource: Resource, contents: Contents, is_busy: bool) -> PlanResource:
    stated = PlanResource(name=resource.name, kind="material", place=resource.place)
    if not resource.works:
        return stated
    with naming(resource.place):
        element = resource.element
        capacity = _units(element, "MaxUnits")
        periods = element.findall("AvailabilityPeriods/AvailabilityPeriod") or [element]
        spells = [
            _availability(each, 1 if capacity is None else capacity, resource.place) for each in periods
        ]
        if any(spell.first or spell.last for spell in spells):
            stated = replace(stated, availability=tuple(spells))
            capacity = Fraction(0)
        elif periods[0] is not element:
            capacity = Fraction(spells[-1].units)
        own = (contents.calendars.get(resource.calendar) if is_busy else None) or contents.hours
        return replace(stated, kind="renewable", capacity=capacity, leave=leave_in(own, contents.hours))


def _peak(assignment: Assignment, units: Fraction | None, task: Task, notices: Notices) -> Fraction | None:
    """Since Project 2010, the units stay as they were typed when the work changes, and so can be too few."""
    element, duration = assignment.element, task.minutes
    work = minutes(element, "Work")
    if not work or not duration:
        return units
    work -= minutes(element, "OvertimeWork") or 0
    if units is not None and abs(work - units * duration) <= 1 + duration / 200:
        return units
    rates = [work / duration]
    if whole(element, "WorkContour", 0) == EDITED_CONTOUR:
        for part in element.iterfind("TimephasedData"):
            start, finish = moment(part, "Start"), moment(part, "Finish")
            if start and finish and whole(part, "Type", 0) == REMAINING_WORK:
                hours = between(assignment.hours, start, finish)
                rates.append((minutes(part, "Value") or Fraction(0)) / hours if hours > 0 else Fraction(0))
    if units is not None:
        notices.add(
            "where work is not units times duration, the resource is held throughout at its peak, in",
            task.name,
        )
    return max(units or Fraction(0), Fraction(math.ceil(100 * max(rates)), 100))


def _units(element: Element, tag: str) -> Fraction | None:
    if (units := number(element, tag)) is not None and units < 0:
        raise InputError(f"<{tag}> cannot be negative")
    return units


def _availability(period: Element, usual: Quantity, place: str) -> Availability:
    first, last = moment(period, "AvailableFrom"), moment(period, "AvailableTo")
    if first and last and last.date() < first.date():
        raise InputError(f"it is available from {first.date()}, but only until {last.date()}")
    if first and first < _NO_FIRST_DAY:
        first = None
    if last and last.date() in _NO_LAST_DAYS:
        last = None
    elif last and last.time() == time():  # a bare date
        last += timedelta(days=1)
    elif last and last.minute % 5 == 4:  # as in 23:59
        last += timedelta(minutes=1)
    units = _units(period, "AvailableUnits")
    return Availability(first, last, usual if units is None else units, place)
