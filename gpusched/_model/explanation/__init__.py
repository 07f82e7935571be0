"""Why each activity is where it is, and how far it can slip. docs/why.md has the definitions."""

from collections.abc import Sequence
from typing import NamedTuple

from gpusched._model.errors import InputError
from gpusched._model.explanation.floats import floats_of
from gpusched._model.explanation.room import ScheduleRoom
from gpusched._model.explanation.waits import Wait, waits_of
from gpusched._model.origin import Origin
from gpusched._model.project import Project
from gpusched._model.result import Result, ScheduledActivity


class Explanation(NamedTuple):
    float: int  # periods
    critical: bool
    waits: tuple[Wait, ...]


def explain(result: Result) -> dict[str, Explanation]:
    """By activity: its float, whether it is on the critical chain, and what it waits for."""
    if not isinstance(result, Result) or result._project is None:
        raise InputError(f"expected a Result from gpusched.solve, not a {type(result).__name__}")
    return explanations(result._project, result.activities)


def explanations(project: Project, schedule: Sequence[ScheduledActivity]) -> dict[str, Explanation]:
    """The schedule is a valid one, or empty."""
    if not schedule:
        return {}
    room = ScheduleRoom(project, schedule)
    floats, waits = floats_of(room), waits_of(room)
    chain = _critical_chain(room, floats, waits)
    why = {name: Explanation(floats[job], job in chain, waits[job]) for name, job in room.index_of.items()}
    if origin := project._origin:
        return {name: own._replace(waits=_in_plan(name, why, origin)) for name, own in why.items()}
    return why


def _in_plan(name: str, why: dict[str, Explanation], origin: Origin) -> tuple[Wait, ...]:
    """In place of a wait for a gate, which the planner has never heard of, what the gate waits for."""
    pending, seen, waits = list(why[name].waits), {name}, []
    if name in origin.begun:
        return tuple(Wait("begun", wait.until) for wait in pending[:1])
    for wait in pending:  # it grows
        if wait.kind in ("link", "maximum lag") and wait.on in origin.gates:
            if wait.on not in seen:
                seen.add(wait.on)
                pending += why[wait.on].waits
        elif wait.kind == "release" and wait.until == origin.as_of:
            waits.append(wait._replace(kind="as of"))
        elif wait.activities != (name,):
            waits.append(wait)
    return tuple(dict.fromkeys(waits))


def _critical_chain(room: ScheduleRoom, floats: list[int], waits: list[tuple[Wait, ...]]) -> set[int]:
    """From the activities that end at their limit, back through all without float that they wait for."""
    chain = {job for job, leeway in enumerate(room.leeway) if not leeway}
    if origin := room.project._origin:  # its progress pins some activities, but nothing need hang on those
        pinned = (
            name
            for name in (*origin.finished, *origin.begun, *origin.gates)
            if origin.gates.get(name) is None
        )
        chain -= {job for job in map(room.index_of.__getitem__, pinned) if room.finishes[job] < room.end}
    loads = {load.resource.name: load for load in room.loads}
    pending, followed = list(chain), set()
    while pending:
        for wait in waits[pending.pop()]:
            if (cause := (wait.kind, wait.on, wait.until)) in followed:
                continue
            followed.add(cause)
            if wait.kind == "calendar":
                before = loads[wait.on].holders_before_absence(wait.until)
            else:
                before = [room.index_of[name] for name in wait.activities]
            pending += (found := [job for job in before if not floats[job] and job not in chain])
            chain.update(found)
    return chain
