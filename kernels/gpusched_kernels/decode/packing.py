"""Builds an `Instance` from a project's arrays, choosing the fastest form that is proven safe for it."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpusched_kernels.core.bits import signed
from gpusched_kernels.core.simd import WINDOW
from gpusched_kernels.core.store import Store, lay_out
from gpusched_kernels.decode.fields import pack_fields
from gpusched_kernels.decode.general.packing import as_ordered, latest_end, needs_general_case, pack_general
from gpusched_kernels.decode.general.records import GeneralInstance
from gpusched_kernels.decode.guides import pack_guides
from gpusched_kernels.decode.investment.packing import pack_investment
from gpusched_kernels.decode.records import (
    ARC_GROUP,
    MAKESPAN,
    NEXT_GROUP,
    RESOURCE_INVESTMENT,
    RESOURCE_TARDINESS,
    WIDE,
    Instance,
)

Integers = NDArray[np.int64]

NO_STOP = 2**30
_OBJECTIVES = {
    "makespan": MAKESPAN,
    "resource-tardiness": RESOURCE_TARDINESS,
    "resource-investment": RESOURCE_INVESTMENT,
}
# Past this mean duration, a profile that is kept period by period is slower than a list of segments.
_LONGEST_FOR_VECTORS = 128
_LARGEST_PROFILE = 2**18  # words x periods


class Problem(Protocol):
    """A project as arrays, with the attributes that `pack` reads."""

    def __getattribute__(self, name: str, /) -> Any: ...


def pack(given: Problem, lower_bound: int = 0) -> Store[Instance]:
    record = GeneralInstance if needs_general_case(given) else Instance
    problem = given if record is Instance else as_ordered(given)
    activities, modes = len(problem.first_mode) - 1, len(problem.duration)
    mode_count, predecessor_count, successor_count = (
        first[1:] - first[:-1]
        for first in (problem.first_mode, problem.first_predecessor, problem.first_successor)
    )
    executable = (problem.demand <= problem.capacity).all(axis=1)
    # A mode that cannot run is decoded as one that needs nothing, so that every scheme ends.
    demand = problem.demand * executable[:, None]
    most_used = np.maximum.reduceat(demand, problem.first_mode[:-1]).sum(axis=0)
    capacity, limited = np.minimum(most_used, problem.capacity), most_used > problem.capacity
    limited[problem.absences.resource] = True
    owner = np.arange(activities).repeat(mode_count)
    stops = sorted({*problem.release.tolist(), *problem.ready.tolist()} - {0})

    fields: dict[str, Any] = {
        "first_mode": problem.first_mode,
        "first_piece": first_pieces(problem),
        "topological_order": problem.topological_order,
        "predecessor_count": predecessor_count,
        "successor_count": successor_count,
        "closes_project": _closing_activities(problem),
        "duration": problem.duration,
        "release": problem.release,
        "executable": executable,
        "mode_cost": problem.mode_cost,
        "by_cost": np.lexsort((problem.duration, problem.mode_cost, owner)),
        "energy": problem.energy,
        "uses": np.bitwise_or.reduce((demand > 0) << np.arange(demand.shape[1]), axis=1),
        "demand": demand.T,
        "consumption": problem.consumption.T,
        "capacity": capacity,
        "budget": problem.budget,
        "ready": problem.ready,
        "resource_due": problem.resource_due,
        "penalty": problem.penalty,
        "stops": np.array([*stops, NO_STOP]),
        **pack_fields(demand[:, limited], capacity[limited]),
        "arcs": np.array([np.arange(activities).repeat(successor_count), problem.successors]).T,
        "predecessors": _arc_groups(problem.first_predecessor, problem.predecessors),
        "predecessor_set": _predecessor_sets(problem.successors, successor_count),
        "successors": _arc_groups(problem.first_successor, problem.successors),
    }
    sizes: dict[str, Any] = {
        "objective": _OBJECTIVES[problem.objective],
        "deadline": problem.deadline,
        "horizon": problem.horizon,
        "lower_bound": lower_bound,
        "activities": activities,
        "modes": modes,
        "mode_bits": int(mode_count.max() - 1).bit_length(),
        "all_executable": executable.all(),
        "longest": int(problem.duration.max()),
        "pieces": int(fields["first_piece"][-1]),
        "renewables": len(problem.capacity),
        "budgets": len(problem.budget),
        "blocks": -(-activities // WINDOW),
        "words": len(fields["guards"]),
        "predecessor_groups": len(fields["predecessors"]),
        "successor_groups": len(fields["successors"]),
        "arc_count": len(problem.successors),
        "stop_count": len(fields["stops"]),
    }
    guide_fields, guide_sizes = pack_guides(problem)
    fields, sizes = fields | guide_fields, sizes | guide_sizes
    sizes |= _choose_forms(problem, sizes["words"], stops, predecessor_count.max())
    if record is GeneralInstance:
        own_fields, own_sizes = pack_general(given, problem, demand, capacity, limited)
        fields, sizes = fields | own_fields, sizes | own_sizes
        sizes |= _general_forms(problem, sizes["form"], sizes["stretches"])
    sizes["places"] = sizes["pieces"] + activities
    sizes |= {"level_words": 0, "level_bits": 0, "level_guards": 0}
    if sizes["objective"] == RESOURCE_INVESTMENT:
        own_fields, own_sizes = pack_investment(given, demand, fields["first_piece"])
        # Its decoders have profiles of their own, so the usual one is left empty.
        fields, sizes = fields | own_fields, sizes | own_sizes | {"form": WIDE, "columns": 0, "ring": 0}

    store = Store.allocate(record, lay_out(record, sizes))
    instance = store[0][0]
    for name, values in fields.items():
        getattr(instance, name).array[tuple(map(slice, values.shape))] = values
    return store


def first_pieces(problem: Problem) -> Integers:
    longest = np.maximum.reduceat(problem.duration, problem.first_mode[:-1])
    return np.concatenate([[0], (longest * problem.preemptive).cumsum()])


def _choose_forms(problem: Problem, words: int, stops: list[int], most_predecessors: int) -> dict[str, int]:
    activities, longest = len(problem.first_mode) - 1, int(problem.duration.max())
    forms = {"ring": 0, "stop_bits": 0}
    foresight = max([longest, *stops])
    # A byte counts an activity's predecessors and its release.
    if foresight < WINDOW and most_predecessors < 255:
        forms = {"ring": 1 << foresight.bit_length(), "stop_bits": signed(sum(1 << stop for stop in stops))}
    if problem.horizon > min(_LONGEST_FOR_VECTORS * activities, _LARGEST_PROFILE // words):
        return forms | {"form": WIDE, "columns": 2 * activities + 3}
    # A local search may try a mode after the end of a schedule, and vector loads read on from there.
    periods = problem.horizon + longest
    if problem.objective == "resource-tardiness":
        periods += problem.horizon  # for the floors of a backward pass
    return forms | {"form": words, "columns": (periods // WINDOW + 2) * WINDOW}


def _general_forms(problem: Problem, form: int, stretches: int) -> dict[str, int]:
    if form == WIDE:
        return {"ring": 0, "columns": 2 * len(problem.first_mode) + stretches + 2}
    return {
        "ring": 0,
        "columns": ((latest_end(problem) + int(problem.duration.max())) // WINDOW + 2) * WINDOW,
    }


def _arc_groups(first: Integers, ends: Integers) -> Integers:
    activities, counts = len(first) - 1, first[1:] - first[:-1]
    further_groups = np.maximum(counts - 1, 0) // ARC_GROUP
    second_row = activities + 1 + further_groups.cumsum() - further_groups
    owner = np.arange(activities).repeat(counts)
    group, slot = np.divmod(np.arange(len(ends)) - first[owner], ARC_GROUP)
    next_row = second_row[owner] + group
    row = np.where(group == 0, owner, next_row - 1)
    groups = np.full((activities + 1 + further_groups.sum(), ARC_GROUP + 1), activities)
    groups[row, slot] = ends
    groups[:, NEXT_GROUP] = 0
    groups[row, NEXT_GROUP] = next_row * (group < further_groups[owner])
    return groups


def _predecessor_sets(successors: Integers, successor_count: Integers) -> Integers:
    if len(successor_count) > WINDOW:
        return np.zeros(0, np.int64)
    sets = np.append(np.zeros(len(successor_count), np.int64), -1)
    np.bitwise_or.at(sets, successors, 1 << np.arange(len(successor_count)).repeat(successor_count))
    return sets


def _closing_activities(problem: Problem) -> NDArray[np.bool_]:
    """The dummy end, and any milestones that lead only to it. The sentinel is one too."""
    closes = np.append(np.maximum.reduceat(problem.duration, problem.first_mode[:-1]) == 0, True)
    backwards = problem.topological_order[::-1]
    for activity in backwards[closes[backwards]]:
        arcs = slice(*problem.first_successor[activity : activity + 2])
        closes[activity] = closes[problem.successors[arcs]].all()
    return closes
