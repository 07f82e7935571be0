"""The partial schedule: placing an activity, and taking it back."""

from typing import NamedTuple

from gpusched_kernels.core.bits import bit, larger
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.records import Group, Vector
from gpusched_kernels.exact.profile import adjust, earliest_fit, join, split
from gpusched_kernels.exact.records import UNSCHEDULED, Level, Problem, Profile, Tree


class Node(NamedTuple):
    problem: Problem
    tree: Tree
    path: Group[Level]
    profile: Profile
    cores: Profile  # scratch: the profile less what unscheduled activities are sure to take


@inlined
def clock(node: Node) -> int:
    """No unscheduled activity that takes time starts before this."""
    return node.path[node.tree.depth].last_start if node.problem.start_order else 0


@inlined
def predecessors_finish(node: Node, activity: int) -> int:
    problem, finish = node.problem, 0
    for arc in range(problem.first_predecessor[activity], problem.first_predecessor[activity + 1]):
        finish = larger(finish, node.tree.earliest_finish[problem.predecessors[arc]])
    return finish


@inlined
def affordable(node: Node, mode: int) -> bool:
    shortage = 0
    for budget in range(node.problem.budgets):
        shortage |= node.tree.spare[budget] - node.problem.extra_use[mode][budget]
    return shortage >= 0


@kernel
def serial_start(node: Node, mode: int) -> int:
    """Where the serial scheme would put a mode of an eligible activity."""
    problem = node.problem
    ready = larger(predecessors_finish(node, problem.owner[mode]), problem.release[mode])
    return earliest_fit(node.profile, problem.demand[mode], problem.duration[mode], ready, 0, 0)


@kernel
def penalties(problem: Problem, meter_end: Vector) -> int:
    total = 0
    for meter in range(problem.meters):
        total += problem.penalty[meter] * larger(meter_end[meter] - problem.due[meter], 0)
    return total


@kernel
def list_waiting(node: Node) -> None:
    tree, count = node.tree, 0
    for activity in range(node.problem.activities):
        tree.waiting[count] = activity
        count += tree.mode[activity] == UNSCHEDULED
    tree.waiting_count = count


@kernel
def place(node: Node, mode: int, start: int) -> None:
    problem, tree = node.problem, node.tree
    activity, finish = problem.owner[mode], start + problem.duration[mode]
    parent, level = node.path[tree.depth], node.path[tree.depth + 1]
    tree.depth += 1
    tree.mode[activity] = mode
    tree.earliest_start[activity] = tree.latest_start[activity] = start
    tree.earliest_finish[activity] = tree.latest_finish[activity] = finish
    level.activity = activity
    level.cost = parent.cost + problem.extra_cost[mode]
    level.bound = parent.bound
    level.next_child = level.end_child = parent.end_child
    for meter in range(problem.meters):
        level.last_use[meter] = larger(parent.last_use[meter], finish * problem.uses[mode][meter])
        level.reach[meter] = larger(parent.reach[meter], finish + problem.tail[mode][meter])
    if finish > start:
        level.last_start, level.last_activity = start, activity
        level.start_step = split(node.profile, start)
        level.finish_step = split(node.profile, finish)
    else:  # it competes for nothing, so it stands outside the order of starts
        level.last_start, level.last_activity = parent.last_start, parent.last_activity
    _account(node, activity, -1)


@kernel
def retract(node: Node) -> None:
    tree = node.tree
    level = node.path[tree.depth]
    _account(node, level.activity, 1)
    if node.problem.duration[tree.mode[level.activity]]:
        join(node.profile, level.finish_step)
        join(node.profile, level.start_step)
    tree.mode[level.activity] = UNSCHEDULED
    tree.depth -= 1


@kernel
def _account(node: Node, activity: int, sign: int) -> None:
    """Takes (-1) or gives back (1) all that a placed activity holds."""
    problem, tree = node.problem, node.tree
    mode, start = tree.mode[activity], tree.earliest_start[activity]
    if problem.duration[mode]:
        adjust(node.profile, problem.demand[mode], start, start + problem.duration[mode], sign)
    tree.hash ^= problem.salt[activity]
    tree.scheduled[activity >> 6] ^= bit(activity)
    for arc in range(problem.first_successor[activity], problem.first_successor[activity + 1]):
        tree.blockers[problem.successors[arc]] += sign
    for budget in range(problem.budgets):
        tree.spare[budget] += sign * problem.extra_use[mode][budget]
        tree.most_needed[budget] += sign * problem.most_extra_use[activity][budget]
    for meter in range(problem.meters):
        tree.users_left[meter] += sign * problem.must_use[activity][meter]
