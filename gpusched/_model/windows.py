"""How early each activity can run, and how much must follow it, by precedence and release times alone."""

from typing import NamedTuple

import numpy as np

from gpusched._model.arrays import Integers, ProjectArrays, least, owners


class Windows(NamedTuple):
    start: Integers  # by mode, the earliest
    finish: Integers  # by mode, the earliest
    tail: Integers  # by activity, the least time from its finish to the project's
    critical_path: int


def time_windows(arrays: ProjectArrays) -> Windows:
    order = arrays.topological_order.tolist()
    heads = np.array(_heads(arrays, order), np.int64)
    start = np.maximum(heads[owners(arrays.first_mode)], arrays.release)
    finish = start + arrays.duration
    tail = np.array(_tails(arrays, order), np.int64)
    return Windows(start, finish, tail, int(least(arrays.first_mode, finish).max()))


def _heads(arrays: ProjectArrays, order: list[int]) -> list[int]:
    """By activity, the earliest that all its predecessors can have finished."""
    first, predecessors = arrays.first_predecessor.tolist(), arrays.predecessors.tolist()
    first_mode = arrays.first_mode.tolist()
    timings = list(zip(arrays.release.tolist(), arrays.duration.tolist(), strict=True))
    heads, finishes = [0] * len(order), [0] * len(order)
    for j in order:
        head = heads[j] = max(map(finishes.__getitem__, predecessors[first[j] : first[j + 1]]), default=0)
        modes = timings[first_mode[j] : first_mode[j + 1]]
        finishes[j] = min([max(head, release) + duration for release, duration in modes])
    return heads


def _tails(arrays: ProjectArrays, order: list[int]) -> list[int]:
    first, successors = arrays.first_successor.tolist(), arrays.successors.tolist()
    from_start = least(arrays.first_mode, arrays.duration).tolist()
    tails = [0] * len(order)
    for j in reversed(order):
        tails[j] = max(map(from_start.__getitem__, successors[first[j] : first[j + 1]]), default=0)
        from_start[j] += tails[j]
    return tails
