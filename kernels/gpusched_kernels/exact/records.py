"""What the tree search reads, and what it keeps.

Both objectives are sums over **meters**. A meter runs until the last mode that uses it finishes, and
charges a penalty for each period past its due date. Makespan is one meter that every mode uses.
"""

import numpy as np

from gpusched_kernels.core.records import Record, constant, matrix, scalar, vector

NEVER = 2**29  # later than any time; as a tail, its negative says that none is certain
NO_COST = 2**60  # dearer than any schedule
UNSCHEDULED = -1


class Problem(Record, read_only=True):
    """Activities are numbered in topological order."""

    activities: int = constant()
    modes: int = constant()
    resources: int = constant()
    budgets: int = constant()
    meters: int = constant()
    loads: int = constant()
    deadline: int = constant()

    # The rules, each on or off.
    start_order: int = constant()
    tie_order: int = constant()
    est_bound: int = constant()
    lst_rule: int = constant()
    left_shift: int = constant()
    cutset: int = constant()
    timetable: int = constant()
    least_bound_first: int = constant()

    first_mode = vector(np.int32, lambda sizes: sizes["activities"] + 1)
    first_predecessor = vector(np.int32, lambda sizes: sizes["activities"] + 1)
    predecessors = vector(np.int32, "arcs")
    first_successor = vector(np.int32, lambda sizes: sizes["activities"] + 1)
    successors = vector(np.int32, "arcs")
    first_rival = vector(np.int32, lambda sizes: sizes["activities"] + 1)
    rivals = vector(np.int32, "disjunctions")  # activities that it can never run beside
    milestone = vector(np.int8, "activities")  # whether no mode takes any time
    mtc_list = vector(np.int32, "activities")
    salt = vector(np.int64, "activities")  # a set's hash is the exclusive or of its members' salts

    owner = vector(np.int32, "modes")
    duration = vector(np.int32, "modes")
    release = vector(np.int32, "modes")
    demand = matrix(np.int32, "modes", "resources")
    least_demand = matrix(np.int32, "activities", "resources")
    # Costs and consumption count from the least of the activity's modes.
    extra_cost = vector(np.int64, "modes")
    extra_use = matrix(np.int64, "modes", "budgets")
    most_extra_use = matrix(np.int64, "activities", "budgets")

    due = vector(np.int32, "meters")
    penalty = vector(np.int64, "meters")
    uses = matrix(np.int8, "modes", "meters")
    must_use = matrix(np.int8, "activities", "meters")
    tail = matrix(np.int32, "modes", "meters")  # the least time from its finish until the meter stops
    least_tail = matrix(np.int32, "meters", "activities")
    by_tail = matrix(np.int32, "meters", "activities")  # longest first

    # A load is a renewable resource, or a constraint of the same form that the resources imply.
    load_capacity = vector(np.int64, "loads")
    weight = matrix(np.int64, "loads", "modes")


class Profile(Record):
    """Free capacity as a step function, so that no work grows with the horizon. The last step never ends."""

    steps: int = scalar()
    time = vector(np.int32, lambda sizes: 2 * sizes["activities"] + 2)
    free = matrix(np.int32, lambda sizes: 2 * sizes["activities"] + 2, "resources")


class Level(Record):
    """A node on the path from the root."""

    activity: int = scalar()  # the one whose placement made the node
    # The steps that it added to the profile, or 0.
    start_step: int = scalar()
    finish_step: int = scalar()
    # The latest placement that takes time.
    last_start: int = scalar()
    last_activity: int = scalar()
    cost: int = scalar()  # of the modes so far
    bound: int = scalar()
    next_child: int = scalar()
    end_child: int = scalar()
    last_use = vector(np.int32, "meters")
    reach = vector(np.int32, "meters")  # the latest finish plus tail


class Tree(Record):
    depth: int = scalar()
    nodes: int = scalar()
    best: int = scalar()  # the incumbent's objective
    best_mode = vector(np.int32, "activities")
    best_start = vector(np.int32, "activities")

    # The partial schedule.
    hash: int = scalar()
    scheduled = vector(np.int64, lambda sizes: (sizes["activities"] + 63) // 64)
    mode = vector(np.int32, "activities")
    blockers = vector(np.int32, "activities")  # unscheduled predecessors
    spare = vector(np.int64, "budgets")
    most_needed = vector(np.int64, "budgets")  # by the unscheduled activities
    users_left = vector(np.int32, "meters")  # unscheduled activities that must use it

    # The node in hand. A scheduled activity's four times are its start and its finish.
    waiting_count: int = scalar()
    waiting = vector(np.int32, "activities")
    earliest_start = vector(np.int32, "activities")
    earliest_finish = vector(np.int32, "activities")
    latest_start = vector(np.int32, "activities")
    latest_finish = vector(np.int32, "activities")
    mode_start = vector(np.int32, "modes")  # the earliest; NEVER for a mode that is ruled out
    mode_finish = vector(np.int32, "modes")  # the latest
    least_cost = vector(np.int64, "activities")
    least = vector(np.int64, "activities")  # scratch: a least use or work
    by_head = vector(np.int32, "activities")
    meter_end = vector(np.int64, "meters")  # the earliest, and never before its due date

    # The children of every node on the path.
    child_mode = vector(np.int32, "children")
    child_start = vector(np.int32, "children")
    child_rank = vector(np.int64, "modes")  # of the node in hand


class Memory(Record):
    """Partial schedules already seen, in a hash table by their set of activities."""

    used: int = scalar()
    sets: int = scalar()
    mask: int = scalar()  # the buckets in use, less one
    buckets = vector(np.int64, "buckets")
    words = vector(np.int64, "words")
