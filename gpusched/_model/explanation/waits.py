"""What keeps each activity from running one period sooner."""

from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple

from gpusched._model.explanation.room import Load, ScheduleRoom

Kind = Literal[
    "start", "link", "maximum lag", "release", "ready", "due", "resource", "calendar", "as of", "begun"
]


class Wait(NamedTuple):
    kind: Kind
    until: int  # the start of the interval that waits
    on: str = ""  # the other activity of a link, or the resource
    held_by: tuple[str, ...] = ()  # the activities that give up the resource at `until`

    @property
    def activities(self) -> tuple[str, ...]:
        """Those that are waited for."""
        return (self.on,) if self.kind in ("link", "maximum lag") else self.held_by


def waits_of(room: ScheduleRoom) -> list[tuple[Wait, ...]]:
    waits: list[list[Wait]] = [[] for _ in room.starts]
    shortages = (each for load in room.loads for each in _shortages(room, load))
    # Two activities may have several links.
    for job, wait in (*dict.fromkeys(_links(room)), *_dates(room), *shortages):
        waits[job].append(wait)
    return list(map(tuple, waits))


def _links(room: ScheduleRoom) -> Iterator[tuple[int, Wait]]:
    for before, job, slack, is_maximum in room.gaps:
        if not slack:
            other = room.project.activities[before].name
            yield job, Wait("maximum lag" if is_maximum else "link", room.starts[job], other)


def _dates(room: ScheduleRoom) -> Iterator[tuple[int, Wait]]:
    for job, (activity, start) in enumerate(zip(room.project.activities, room.starts, strict=True)):
        if start == activity.release:
            yield job, Wait("release" if start else "start", start)
        if activity.due is not None and room.costs.earliness[job] and room.finishes[job] <= activity.due:
            yield job, Wait("due", start)


def _shortages(room: ScheduleRoom, load: Load) -> Iterator[tuple[int, Wait]]:
    name = load.resource.name

    @cache
    def holders(time: int) -> tuple[str, ...]:
        return tuple(room.project.activities[job].name for job in load.ending_at.get(time, ()))

    for job, start, _, units in load.pieces:
        if not start:
            continue
        if start == load.resource.ready:
            yield job, Wait("ready", start, name)
        elif load.free_in(start - 1) < units:
            # There is room from `start` on, so someone has let go, or the capacity has risen.
            if holders(start):
                yield job, Wait("resource", start, name, holders(start))
            if load.rises_at(start):
                yield job, Wait("calendar", start, name)
