"""The room that a schedule leaves: in each link, before each date, and on each resource."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpusched._model.costs import charged_costs
from gpusched._model.profiles import Profile
from gpusched._model.project import Project, Resource, with_links_in
from gpusched._model.result import ScheduledActivity


class Gap(NamedTuple):
    """`before` can slip by `slack` periods until it pushes `after`."""

    before: int
    after: int
    slack: int
    is_maximum: bool = False  # a maximum lag, which binds against the direction of its link


class Piece(NamedTuple):
    """An interval in which an activity holds `units` of a resource."""

    job: int
    start: int
    end: int
    units: int


class Load:
    """A renewable resource's use, against its capacity or, where its peak is paid for, against that."""

    def __init__(self, resource: Resource, pieces: list[Piece], end: int, is_hired: bool) -> None:
        self.resource, self.pieces = resource, pieces
        profile = Profile.of(resource, (piece[1:] for piece in pieces), end)
        most = profile.peak if is_hired else sum(piece.units for piece in pieces)
        self.times = profile.times
        self.limits = [most if each is None else min(each, most) for each in profile.capacities]
        self._free = np.array(self.limits) - profile.uses
        self.ending_at: dict[int, list[int]] = defaultdict(list)
        for piece in pieces:
            self.ending_at[piece.end].append(piece.job)

    def free_in(self, period: int) -> int:
        return int(self._free[self._stretch_of(period)])

    def rises_at(self, time: int) -> bool:
        return self.limits[self._stretch_of(time)] > self.limits[self._stretch_of(time - 1)]

    def first_shortage(self, units: int, start: int, end: int) -> int | None:
        """The first of the periods `start` to `end` - 1 in which fewer than `units` are free."""
        if start >= end:
            return None
        first = self._stretch_of(start)
        short = self._free[first : bisect_left(self.times, end)] < units
        return max(start, self.times[first + int(short.argmax())]) if short.any() else None

    def holders_before_absence(self, back_at: int) -> list[int]:
        """Those who finish just as the lower capacity begins that lasts until `back_at`."""
        index, usual = self._stretch_of(back_at - 1), self.limits[self._stretch_of(back_at)]
        while index and self.limits[index - 1] < usual:
            index -= 1
        return self.ending_at.get(self.times[index], [])

    def _stretch_of(self, period: int) -> int:
        return bisect_right(self.times, period) - 1


class ScheduleRoom:
    """A job is an index into the project's activities."""

    def __init__(self, project: Project, schedule: Sequence[ScheduledActivity]) -> None:
        self.project = with_links_in(project, {each.name: each.mode for each in schedule})
        self.costs = charged_costs(project)
        self.index_of = {activity.name: job for job, activity in enumerate(project.activities)}
        placed = sorted(schedule, key=lambda each: self.index_of[each.name])
        self.modes = [it.modes[each.mode - 1] for it, each in zip(project.activities, placed, strict=True)]
        self.intervals = [_joined(each.intervals) for each in placed]
        self.starts = [intervals[0][0] for intervals in self.intervals]
        self.finishes = [intervals[-1][1] for intervals in self.intervals]
        self.end = max(self.finishes)
        self.gaps = list(self._gaps())
        self.loads = list(self._loads())
        self.leeway = self._leeway()

    def _gaps(self) -> Iterator[Gap]:
        times = {"S": self.starts, "F": self.finishes}
        for job, activity in enumerate(self.project.activities):
            for source in map(self.index_of.__getitem__, activity.predecessors):
                yield Gap(source, job, self.starts[job] - self.finishes[source])
            for link in activity.links:
                if (source := self.index_of[link.source]) != job:
                    lag = times[link.type[1]][job] - times[link.type[0]][source]
                    yield Gap(source, job, lag - link.lag)
                    if link.max_lag is not None:
                        yield Gap(job, source, link.max_lag - lag, is_maximum=True)

    def _loads(self) -> Iterator[Load]:
        pieces: dict[str, list[Piece]] = defaultdict(list)
        for job, mode in enumerate(self.modes):
            for name, units in mode.demands.items() if mode.duration else ():
                pieces[name] += [Piece(job, start, end, units) for start, end in self.intervals[job]]
        for resource, unit_cost in zip(self.project.resources, self.costs.unit_cost, strict=True):
            if resource.kind == "renewable" and resource.name in pieces:
                yield Load(resource, pieces[resource.name], self.end, is_hired=unit_cost > 0)

    def _leeway(self) -> list[int]:
        """By job, the periods until it would move the end, miss its deadline, or cost more."""
        latest = [self.end] * len(self.finishes)
        for job, activity in enumerate(self.project.activities):
            if activity.deadline is not None:
                latest[job] = min(latest[job], activity.deadline)
            if activity.due is not None and self.costs.tardiness[job]:
                latest[job] = min(latest[job], max(activity.due, self.finishes[job]))
        penalties = dict(zip((it.name for it in self.project.resources), self.costs.penalty, strict=True))
        for load in self.loads:
            if load.resource.due is not None and penalties[load.resource.name]:
                returned = max(load.resource.due, *load.ending_at)
                for piece in load.pieces:
                    latest[piece.job] = min(latest[piece.job], returned)
        return [time - finish for time, finish in zip(latest, self.finishes, strict=True)]


def _joined(intervals: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Intervals that touch, as one."""
    joined: list[tuple[int, int]] = []
    for start, end in intervals:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    return joined
