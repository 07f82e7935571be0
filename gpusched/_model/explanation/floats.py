"""Total float under the resources.

Each unit of a resource is handed from one activity to the next. With these hand-overs as further links, any
times that keep the links also keep the capacities (a partial-order schedule), so float is a shortest path
through their slack.
"""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from heapq import heapify, heappop, heappush
from itertools import groupby, pairwise
from typing import NamedTuple

from gpusched._model.explanation.room import Gap, Load, Piece, ScheduleRoom

_FIXED = -1  # in place of a job: the project's end, or a time of lower capacity


def floats_of(room: ScheduleRoom) -> list[int]:
    # Spare units are handed to one activity, though any one of several could use them.
    return list(map(max, floats_pushing(room), floats_alone(room)))


def floats_pushing(room: ScheduleRoom) -> list[int]:
    """By job, how far it can slip if those after it make way. All can do so at once."""
    leeway, hand_overs = _hand_overs(room)
    return _shortest_paths(leeway, [*room.gaps, *hand_overs])


def _shortest_paths(leeway: list[int], gaps: Iterable[Gap]) -> list[int]:
    """By job, how far it can slip if it pushes others, and none goes past its leeway. Dijkstra's method."""
    pushed_by: list[list[Gap]] = [[] for _ in leeway]
    for gap in gaps:
        pushed_by[gap.after].append(gap)
    floats = list(leeway)
    heapify(queue := [(periods, job) for job, periods in enumerate(floats)])
    while queue:
        periods, job = heappop(queue)
        for before, _, slack, _ in pushed_by[job] if periods == floats[job] else ():
            if periods + slack < floats[before]:
                floats[before] = periods + slack
                heappush(queue, (periods + slack, before))
    return floats


def floats_alone(room: ScheduleRoom) -> list[int]:
    """By job, how far it can slip while all others stay."""
    floats = list(room.leeway)
    for before, _, slack, _ in room.gaps:
        floats[before] = min(floats[before], slack)
    for load in room.loads:
        for (job, _, end, units), following in pairwise([*load.pieces, Piece(_FIXED, 0, 0, 0)]):
            # From its own next piece on, it slips into periods that it has just left.
            reach = min(end + floats[job], following.start if following.job == job else room.end)
            if (shortage := load.first_shortage(units, end, reach)) is not None:
                floats[job] = shortage - end
    return floats


class _Lot(NamedTuple):
    """Units that `job` takes at `start`, and at `latest` if it uses up its float."""

    latest: int
    start: int
    job: int
    units: int


class _Pool:
    """The units of a resource that are idle, as time runs backwards, by when each is next needed."""

    def __init__(self, units: int, end: int) -> None:
        self._idle = [_Lot(end, end, _FIXED, units)]
        self._busy: list[tuple[int, _Lot]] = []  # a heap, the last to start first

    def latest_end(self, piece: Piece) -> int:
        """Until when there are units enough for it."""
        while self._busy and self._busy[0][1].start >= piece.end:
            insort(self._idle, heappop(self._busy)[1])
        index, found = len(self._idle), 0
        while found < piece.units:
            index -= 1
            found += self._idle[index].units
        return self._idle[index].latest

    def lend(self, piece: Piece, slip: int) -> Iterator[_Lot]:
        """The lots that it hands over to: the soonest needed that allow its slip, to spare the others."""
        index, wanted = bisect_left(self._idle, (piece.end + slip,)), piece.units
        while wanted:
            lot = self._idle.pop(index)
            if lot.units > wanted:
                self._idle.insert(index, lot._replace(units=lot.units - wanted))
            wanted -= min(wanted, lot.units)
            yield lot
        heappush(self._busy, (-piece.start, _Lot(piece.start + slip, piece.start, piece.job, piece.units)))


def _hand_overs(room: ScheduleRoom) -> tuple[list[int], list[Gap]]:
    """The leeway that calendars leave, and the hand-overs. The last activity to finish chooses first."""
    needs: list[tuple[Piece, _Pool]] = []
    for load in room.loads:
        pool = _Pool(max(load.limits), room.end)
        needs += [(piece, pool) for piece in (*load.pieces, *_absences(load))]
    pushes: list[list[Gap]] = [[] for _ in room.leeway]
    for gap in room.gaps:
        pushes[gap.before].append(gap)
    # Activities without resources choose nothing, but pass on what their successors have lost.
    turns: dict[tuple[int, int, int], list[tuple[Piece, _Pool]]] = {
        (finish, room.starts[job], job): [] for job, finish in enumerate(room.finishes)
    }
    for piece, pool in needs:
        turns.setdefault((piece.end, piece.start, piece.job), []).append((piece, pool))

    leeway, hand_overs = list(room.leeway), []
    slips = _shortest_paths(leeway, room.gaps)  # estimates, which only guide the choice
    for (end, _, job), own in sorted(turns.items(), reverse=True):
        slip = min((pool.latest_end(piece) - end for piece, pool in own), default=room.end)
        if job == _FIXED:
            slip = 0
        else:
            slip = slips[job] = min(slip, slips[job], *(slips[it.after] + it.slack for it in pushes[job]))
        for lot in [lot for piece, pool in own for lot in pool.lend(piece, slip)]:
            if _FIXED not in (job, lot.job):
                hand_overs.append(Gap(job, lot.job, lot.start - end))
            elif job != _FIXED:
                leeway[job] = min(leeway[job], lot.start - end)
    return leeway, hand_overs


def _absences(load: Load) -> Iterator[Piece]:
    """Capacity below the highest, as work that cannot move."""
    highest, index = max(load.limits), 0
    for limit, stretches in groupby(load.limits):
        first, index = index, index + len(list(stretches))
        if limit < highest:
            yield Piece(_FIXED, load.times[first], load.times[index], highest - limit)
