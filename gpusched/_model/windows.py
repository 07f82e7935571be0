"""How early and how late each mode can run, by all rules but the sharing of resources."""

from typing import NamedTuple

import numpy as np

from gpusched._model.arrays import NEVER, Integers, ProjectArrays, least, lists_of, most, owners
from gpusched._model.conflicts import Conflict
from gpusched._model.events import EventNetwork, Paths, mirrored_path
from gpusched._model.network import longest_paths
from gpusched._model.room import EarliestFits


class Windows(NamedTuple):
    start: Integers  # by mode, the earliest
    finish: Integers  # by mode, the earliest; NEVER where it fits nowhere
    tail: Integers  # by activity, the least time from its finish to the project's
    critical_path: int
    conflict: Conflict | None = None  # if there is one, the project has no schedule


def time_windows(arrays: ProjectArrays) -> Windows:
    if not arrays.is_plain:
        return _windows_by_events(arrays)
    start = arrays.earliest_starts()
    finish = start + arrays.duration
    critical_path = int(least(arrays.first_mode, finish).max())
    if critical_path > arrays.deadline:
        return _windows_by_events(arrays)  # for the chain
    return Windows(start, finish, np.array(_tails(arrays), np.int64), critical_path)


def latest_finishes(arrays: ProjectArrays, windows: Windows, limit: Integers) -> Integers:
    """By mode, in the schedules that keep the deadlines, and in which each mode finishes by its `limit`."""
    owner = owners(arrays.first_mode)
    limit = np.minimum(limit, np.minimum(arrays.latest_finish, arrays.deadline)[owner])
    limit[limit < windows.finish] = -1
    modes = lists_of(arrays.first_mode, np.arange(len(owner)))
    timings = list(zip(windows.finish.tolist(), limit.tolist(), arrays.duration.tolist(), strict=True))

    def hasten(activity: int, back_to_finish: int, back_to_start: int) -> tuple[int, int]:
        """The mirror's times are the real ones negated. It ends at an activity that no mode fits."""
        fitting = [
            (finish, finish - duration)
            for earliest, latest, duration in map(timings.__getitem__, modes[activity])
            if (finish := min(latest, -back_to_finish)) >= earliest
        ]
        if not fitting:
            return NEVER, NEVER
        finishes, starts = zip(*fitting, strict=True)
        return -max(finishes), max(back_to_start, -max(starts))

    paths = EventNetwork(arrays, mirrored=True).earliest(-most(arrays.first_mode, limit), hasten)
    finish, start = -np.array(paths.time, np.int64).reshape(-1, 2)[owner].T
    may_pause = arrays.preemptive & (arrays.duration > 1)
    finish = np.where(may_pause, finish, np.minimum(finish, start + arrays.duration))
    return np.asarray(np.minimum(finish, limit))


def _tails(arrays: ProjectArrays) -> list[int]:
    backwards = arrays.topological_order[::-1].tolist()
    shortest = least(arrays.first_mode, arrays.duration).tolist()
    successors = lists_of(arrays.first_successor, arrays.successors)
    return longest_paths(backwards, successors, lambda activity, tail: tail + shortest[activity], 0)


def _windows_by_events(arrays: ProjectArrays) -> Windows:
    fits, zeros = EarliestFits(arrays), np.zeros_like(arrays.due)
    tails = EventNetwork(arrays, mirrored=True).earliest(zeros)
    if tails.cycle:
        at_once = np.zeros_like(arrays.duration)
        return Windows(at_once, at_once, zeros, 0, Conflict.of_cycle(mirrored_path(tails.cycle)))
    heads = EventNetwork(arrays).earliest(zeros, fits.for_activity)
    by_mode = [
        fits.for_mode(mode, *heads.time[2 * activity : 2 * activity + 2])
        for mode, activity in enumerate(owners(arrays.first_mode).tolist())
    ]
    start, finish = np.minimum(np.array(by_mode, np.int64), NEVER).T
    critical_path = int(least(arrays.first_mode, finish).max())
    return Windows(
        start, finish, np.array(tails.time[::2], np.int64), critical_path, _missed_deadline(arrays, heads)
    )


def _missed_deadline(arrays: ProjectArrays, heads: Paths) -> Conflict | None:
    """The one that is missed by most."""
    finish, deadline = np.array(heads.time[1::2]), np.minimum(arrays.latest_finish, arrays.deadline)
    if finish.max() >= NEVER:
        return Conflict.of_chain(heads, 2 * int(finish.argmax()) + 1, NEVER)
    worst = int((finish - deadline).argmax())
    return (
        Conflict.of_chain(heads, 2 * worst + 1, int(deadline[worst]))
        if finish[worst] > deadline[worst]
        else None
    )
