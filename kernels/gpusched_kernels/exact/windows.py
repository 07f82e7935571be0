"""The fathoming check (section 4.9): narrows the time windows of a node until they hold or one is empty.

Every deduction holds for the completions of the node that cost less than `cutoff`.
"""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.exact.energy import energy_bounds
from gpusched_kernels.exact.node import Node, clock, penalties, predecessors_finish
from gpusched_kernels.exact.profile import adjust, copy_step, earliest_fit, latest_fit, split, step_at
from gpusched_kernels.exact.records import NEVER, NO_COST

_MOST_ROUNDS = 8
_SAME, _NARROWED, _EMPTY = 0, 1, -1  # combined with `|`, under which _EMPTY prevails


@kernel
def fathom(node: Node, cutoff: int) -> int:
    """A lower bound on the node's completions. At `cutoff` or above, it says only that none is cheaper."""
    problem, bound = node.problem, 0
    open_windows(node)
    for _ in range(_MOST_ROUNDS):
        bound = earliest_bound(node)
        if problem.loads and bound < cutoff:
            bound -= penalties(problem, node.tree.meter_end)
            energy_bounds(node)
            bound += penalties(problem, node.tree.meter_end)
        if bound >= cutoff or not problem.lst_rule:
            break
        change = _latest_times(node, cutoff - 1 - bound)
        if change != _EMPTY:
            change |= _disjunctive_test(node)
        if change != _EMPTY and problem.timetable:
            change |= _timetable(node)
        if change == _EMPTY:
            return NO_COST
        if change == _SAME:
            break
    return bound


@kernel
def open_windows(node: Node) -> None:
    """The widest windows that the two dominance rules leave."""
    problem, tree = node.problem, node.tree
    now = clock(node)
    last = node.path[tree.depth].last_activity if problem.start_order and problem.tie_order else -1
    for place in range(tree.waiting_count):
        activity = tree.waiting[place]
        tree.earliest_start[activity], tree.latest_finish[activity] = 0, problem.deadline
        for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
            start = now + (activity < last) if problem.duration[mode] else 0
            tree.mode_start[mode] = larger(start, problem.release[mode])
            tree.mode_finish[mode] = problem.deadline
    for meter in range(problem.meters):
        tree.meter_end[meter] = larger(problem.due[meter], node.path[tree.depth].reach[meter])


@kernel
def earliest_bound(node: Node) -> int:
    """The forward pass, and the cost if every activity had its earliest start and its cheapest mode."""
    problem, tree = node.problem, node.tree
    for budget in range(problem.budgets):
        if tree.most_needed[budget] > tree.spare[budget] and not _meet_budget(node, budget):
            return NO_COST
    cost = node.path[tree.depth].cost
    for place in range(tree.waiting_count):
        activity = tree.waiting[place]
        if not _earliest_times(node, activity):
            return NO_COST
        cost += tree.least_cost[activity]
        for meter in range(problem.meters):
            end = NEVER
            for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
                if tree.mode_start[mode] < NEVER:
                    finish = tree.mode_start[mode] + problem.duration[mode]
                    end = smaller(end, finish + problem.tail[mode][meter])
            tree.meter_end[meter] = larger(tree.meter_end[meter], end)
    return cost + penalties(problem, tree.meter_end)


@inlined
def _earliest_times(node: Node, activity: int) -> bool:
    problem, tree = node.problem, node.tree
    ready = larger(tree.earliest_start[activity], predecessors_finish(node, activity))
    first_start, first_finish, cost = NEVER, NEVER, NO_COST
    for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
        start, duration = larger(ready, tree.mode_start[mode]), problem.duration[mode]
        if problem.timetable and start < node.profile.time[node.profile.steps - 1]:
            start = earliest_fit(node.profile, problem.demand[mode], duration, start, 0, 0)
        if start + duration > tree.mode_finish[mode]:
            start = NEVER
        else:
            first_start, first_finish = smaller(first_start, start), smaller(first_finish, start + duration)
            cost = smaller(cost, problem.extra_cost[mode])
        tree.mode_start[mode] = start
    tree.earliest_start[activity], tree.earliest_finish[activity] = first_start, first_finish
    tree.least_cost[activity] = cost
    return first_start < NEVER


@kernel
def _meet_budget(node: Node, budget: int) -> bool:
    """Rules out the modes that would break a budget even if all other activities used their least."""
    problem, tree = node.problem, node.tree
    spare = tree.spare[budget]
    for place in range(tree.waiting_count):
        activity, least = tree.waiting[place], NO_COST
        for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
            if tree.mode_start[mode] < NEVER:
                least = smaller(least, problem.extra_use[mode][budget])
        tree.least[activity] = least
        spare -= least
        if spare < 0:
            return False
    for place in range(tree.waiting_count):
        activity = tree.waiting[place]
        for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
            if problem.extra_use[mode][budget] - tree.least[activity] > spare:
                tree.mode_start[mode] = NEVER
    return True


@kernel
def _latest_times(node: Node, slack: int) -> int:
    """The backward pass (section 4.9.3). No delay may add more than `slack` to the bound."""
    problem, tree, change = node.problem, node.tree, _SAME
    for place in range(tree.waiting_count - 1, -1, -1):
        activity = tree.waiting[place]
        limit = tree.latest_finish[activity]
        for arc in range(problem.first_successor[activity], problem.first_successor[activity + 1]):
            limit = smaller(limit, tree.latest_start[problem.successors[arc]])
        last_start, last_finish = -1, -1
        for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
            if tree.mode_start[mode] == NEVER:
                continue
            left = slack - (problem.extra_cost[mode] - tree.least_cost[activity])
            finish = _last_finish_within(node, mode, smaller(limit, tree.mode_finish[mode]), left)
            tree.mode_finish[mode] = finish
            if finish - problem.duration[mode] < tree.mode_start[mode]:
                tree.mode_start[mode] = NEVER
                change = _NARROWED
            else:
                last_start = larger(last_start, finish - problem.duration[mode])
                last_finish = larger(last_finish, finish)
        if last_start < 0:
            return _EMPTY
        tree.latest_start[activity], tree.latest_finish[activity] = last_start, last_finish
    return change


@inlined
def _last_finish_within(node: Node, mode: int, finish: int, slack: int) -> int:
    """The added penalty is convex in the finish, so Newton's steps from the right never pass the answer."""
    problem = node.problem
    while slack >= 0:
        added, slope = 0, 0
        for meter in range(problem.meters):
            delay = finish + problem.tail[mode][meter] - node.tree.meter_end[meter]
            if delay > 0:
                added += problem.penalty[meter] * delay
                slope += problem.penalty[meter]
        if added <= slack:
            return finish
        finish -= (added - slack + slope - 1) // slope
    return -1


@kernel
def _disjunctive_test(node: Node) -> int:
    """Of two activities that cannot overlap, one that cannot go first goes second (section 4.9.4)."""
    problem, tree, change = node.problem, node.tree, _SAME
    for place in range(tree.waiting_count):
        activity = tree.waiting[place]
        for pair in range(problem.first_rival[activity], problem.first_rival[activity + 1]):
            rival = problem.rivals[pair]
            goes_second = tree.earliest_finish[activity] > tree.latest_start[rival]
            goes_first = tree.earliest_finish[rival] > tree.latest_start[activity]
            if goes_first and goes_second:
                return _EMPTY
            if goes_second and tree.earliest_finish[rival] > tree.earliest_start[activity]:
                tree.earliest_start[activity] = tree.earliest_finish[rival]
                change = _NARROWED
            if goes_first and tree.latest_start[rival] < tree.latest_finish[activity]:
                tree.latest_finish[activity] = tree.latest_start[rival]
                change = _NARROWED
    return change


@kernel
def _timetable(node: Node) -> int:
    """An activity is sure to run from its latest start to its earliest finish. The others must make way."""
    problem, tree, cores, change = node.problem, node.tree, node.cores, _SAME
    first = step_at(node.profile, clock(node))
    cores.steps = node.profile.steps - first
    for step in range(cores.steps):
        copy_step(node.profile, first + step, cores, step)
    any_core = False
    for place in range(tree.waiting_count):
        activity = tree.waiting[place]
        # With a mode of no duration the core may begin before the clock, but then it holds nothing.
        start = larger(tree.latest_start[activity], cores.time[0])
        finish = tree.earliest_finish[activity]
        if start < finish:
            any_core = True
            split(cores, start)
            split(cores, finish)
            if not adjust(cores, problem.least_demand[activity], start, finish, -1):
                return _EMPTY
    for place in range(tree.waiting_count * any_core):
        activity = tree.waiting[place]
        own, own_end = tree.latest_start[activity], tree.earliest_finish[activity]
        for mode in range(problem.first_mode[activity], problem.first_mode[activity + 1]):
            if tree.mode_start[mode] < NEVER:
                demand, duration = problem.demand[mode], problem.duration[mode]
                start = earliest_fit(cores, demand, duration, tree.mode_start[mode], own, own_end)
                finish = latest_fit(cores, demand, duration, tree.mode_finish[mode], own, own_end)
                if start > tree.mode_start[mode] or finish < tree.mode_finish[mode]:
                    tree.mode_start[mode], tree.mode_finish[mode] = start, finish
                    change = _NARROWED
    return change
