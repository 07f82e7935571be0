"""Bounds from work: a group of activities needs its head, then its work over the capacity, then its tail."""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.records import Vector
from gpusched_kernels.exact.node import Node, clock
from gpusched_kernels.exact.records import NEVER, NO_COST, UNSCHEDULED


@kernel
def energy_bounds(node: Node) -> None:
    """Raises each meter's end. The groups are the activities of longest tail, and those of latest head."""
    problem, tree, now = node.problem, node.tree, clock(node)
    _sort_by_head(node)
    for load in range(problem.loads):
        capacity = problem.load_capacity[load]
        running, busy_until = _measure_work(node, problem.weight[load], now)
        # Work that outlasts the running activities comes on top of all of theirs.
        outlasting, after_running = capacity * (busy_until - now) - running, capacity * now + running
        for meter in range(problem.meters):
            tails = problem.least_tail[meter]
            by_tail = _sweep(node, problem.by_tail[meter], tails, capacity, outlasting, after_running)
            by_head = _sweep(node, tree.by_head, tails, capacity, outlasting, after_running)
            end = larger(by_tail, by_head)
            if end > tree.meter_end[meter] * capacity:
                tree.meter_end[meter] = (end + capacity - 1) // capacity


@inlined
def _sort_by_head(node: Node) -> None:
    """Latest first, by insertion, since the order changes little from node to node."""
    order, head = node.tree.by_head, node.tree.earliest_start
    for sorted_count in range(1, len(order)):
        activity, place = order[sorted_count], sorted_count
        while place and head[order[place - 1]] < head[activity]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = activity


@inlined
def _measure_work(node: Node, weight: Vector, now: int) -> tuple[int, int]:
    """Notes each unscheduled activity's least work. Returns the scheduled work from `now`, and its end."""
    problem, tree = node.problem, node.tree
    running, busy_until = 0, now
    for activity in range(problem.activities):
        chosen, least = tree.mode[activity], 0
        if chosen == UNSCHEDULED:
            least = NO_COST
            for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
                if tree.mode_start[mode] < NEVER:
                    least = smaller(least, weight[mode] * problem.duration[mode])
        elif tree.earliest_finish[activity] > now and weight[chosen]:
            finish = tree.earliest_finish[activity]
            running += weight[chosen] * (finish - larger(now, tree.earliest_start[activity]))
            busy_until = larger(busy_until, finish)
        tree.least[activity] = least
    return running, busy_until


@inlined
def _sweep(
    node: Node, order: Vector, tails: Vector, capacity: int, outlasting: int, after_running: int
) -> int:
    """The best bound among the beginnings of `order`, times the capacity."""
    tree = node.tree
    head, tail, work, best = NEVER, NEVER, 0, 0
    for place in range(len(order)):
        activity = order[place]
        if tree.least[activity] and tails[activity] >= 0:
            head, tail = smaller(head, tree.earliest_start[activity]), smaller(tail, tails[activity])
            work += tree.least[activity]
            begin = larger(head * capacity, after_running if work > outlasting else 0)
            best = larger(best, begin + work + tail * capacity)
    return best
