"""The precedence network, with activities as indexes."""

from collections.abc import Sequence

Arcs = Sequence[Sequence[int]]  # by activity, the activities at the other end


def reverse(arcs: Arcs) -> list[list[int]]:
    reversed_arcs: list[list[int]] = [[] for _ in arcs]
    for activity, others in enumerate(arcs):
        for other in others:
            reversed_arcs[other].append(activity)
    return reversed_arcs


def topological_order(predecessors: Arcs, successors: Arcs) -> list[int]:
    """Each activity after its predecessors. Those on or behind a cycle are left out."""
    waiting_for = [len(before) for before in predecessors]
    order = [activity for activity, count in enumerate(waiting_for) if not count]
    for activity in order:
        for successor in successors[activity]:
            waiting_for[successor] -= 1
            if not waiting_for[successor]:
                order.append(successor)
    return order


def find_cycle(predecessors: Arcs) -> list[int]:
    """The activities of one cycle, each a predecessor of the next; empty if there is none."""
    if all(max(before) < activity for activity, before in enumerate(predecessors) if before):
        return []
    stuck = set(range(len(predecessors))).difference(topological_order(predecessors, reverse(predecessors)))
    if not stuck:
        return []
    # A stuck activity always has a stuck predecessor, so a walk backwards must meet itself.
    step_of: dict[int, int] = {}
    activity = min(stuck)
    while activity not in step_of:
        step_of[activity] = len(step_of)
        activity = next(before for before in predecessors[activity] if before in stuck)
    return [activity, *reversed(list(step_of)[step_of[activity] + 1 :])]
