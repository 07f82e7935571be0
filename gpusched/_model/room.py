"""When a mode can run at the earliest with the resources to itself, and when they can have done some work."""

from bisect import bisect_right
from itertools import pairwise

import numpy as np

from gpusched._model.absences import Absences
from gpusched._model.arrays import NEVER, Integers, ProjectArrays

_WORK_LIMIT = 3_000_000  # in absences looked at; after that they are left out, which is a relaxation

_Calendar = tuple[list[int], list[int], list[int]]  # starts, ends and amounts


class EarliestFits:
    def __init__(self, arrays: ProjectArrays) -> None:
        absences, self._preemptive = arrays.absences, arrays.preemptive
        self._modes = [range(*ends) for ends in pairwise(arrays.first_mode.tolist())]
        self._duration: list[int] = arrays.duration.tolist()
        self._release: list[int] = arrays.release.tolist()
        # By mode, the calendars that can stop it, each with how much may be away while it runs.
        self._needs: list[list[tuple[_Calendar, int]]] = [[] for _ in self._duration]
        self._work = 0
        for resource in np.unique(absences.resource).tolist():
            own = absences.where(absences.resource == resource)
            calendar = own.start.tolist(), own.end.tolist(), own.amount.tolist()
            spare = arrays.capacity[resource] - arrays.demand[:, resource]
            for mode in np.flatnonzero(spare < own.amount.max()).tolist():
                self._needs[mode].append((calendar, int(spare[mode])))

    def for_activity(self, activity: int, start: int, finish: int) -> tuple[int, int]:
        starts, finishes = zip(
            *[self.for_mode(mode, start, finish) for mode in self._modes[activity]], strict=True
        )
        return min(starts), min(finishes)

    def for_mode(self, mode: int, start: int, finish: int) -> tuple[int, int]:
        """Its earliest start and finish from these on. The finish is NEVER or more if it fits nowhere."""
        duration, start = self._duration[mode], max(start, self._release[mode])
        if self._preemptive and duration > 1:
            start = self._first_fit(mode, start, 1)
            return start, max(finish, self._finish_with_pauses(mode, start))
        start = self._first_fit(mode, max(start, finish - duration), duration)
        return start, start + duration

    def _first_fit(self, mode: int, start: int, duration: int) -> int:
        tried = -1
        while start != tried:
            tried = start
            for (starts, ends, amounts), spare in self._needs[mode]:
                at = bisect_right(ends, start)
                while at < len(ends) and starts[at] < start + duration and self._work < _WORK_LIMIT:
                    if amounts[at] > spare:
                        start = ends[at]
                    at, self._work = at + 1, self._work + 1
        return start

    def _finish_with_pauses(self, mode: int, start: int) -> int:
        """By the one resource that stops it longest."""
        latest = unbroken = start + self._duration[mode]
        for (starts, ends, amounts), spare in self._needs[mode]:
            at, finish = bisect_right(ends, start), unbroken
            while at < len(ends) and starts[at] < finish and self._work < _WORK_LIMIT:
                if amounts[at] > spare:
                    finish += ends[at] - max(starts[at], start)
                at, self._work = at + 1, self._work + 1
            latest = max(latest, finish)
        return latest


def when_done(work: Integers, since: Integers, capacity: int, absences: Absences) -> Integers:
    """When one resource, with these absences, can have done `work` from `since` on; NEVER at the latest."""
    times = np.concatenate([[0], np.column_stack([absences.start, absences.end]).ravel(), [NEVER]])
    rates = np.full(len(times) - 1, capacity, object)  # their sums over time may pass 64 bits
    rates[1::2] -= absences.amount.astype(object)
    supplied = np.append(0, (rates * np.diff(times)).cumsum())
    at = np.minimum(times.searchsorted(since, side="right"), len(rates)) - 1
    needed = supplied[at] + rates[at] * (since - times[at]) + work
    at = np.clip(supplied.searchsorted(needed), 1, len(rates)) - 1
    done = times[at] - (supplied[at] - needed) // np.maximum(rates[at], 1)
    return np.where(needed > supplied[-1], NEVER, done).astype(np.int64)
