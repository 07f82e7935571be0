"""A project as flat arrays, which preprocessing, bounds and kernels work on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusched._model.project import Objective

Integers = NDArray[np.int64]

UNLIMITED = 2**60  # a capacity that was left out
NEVER = 2**30  # a due date or deadline that was left out


@dataclass(frozen=True, eq=False)
class ProjectArrays:
    """Activities keep the user's order. Costs are whole multiples of 1 / `cost_scale`.

    A cost that the objective ignores, or that has no due date to apply to, is 0.
    """

    objective: Objective
    preemptive: bool
    deadline: int
    horizon: int  # no schedule needs to end later, in whichever of these modes it runs
    cost_scale: int  # 1, 10, 100, 1,000 or 10,000; 1 for makespan

    # By activity. Activity j has modes first_mode[j] to first_mode[j + 1] - 1, and likewise for its arcs.
    first_mode: Integers
    first_predecessor: Integers
    predecessors: Integers
    first_successor: Integers
    successors: Integers
    topological_order: Integers
    due: Integers
    earliness_cost: Integers
    tardiness_cost: Integers

    # By mode.
    user_mode: Integers  # the index, from 0, in the user's own list
    duration: Integers
    release: Integers  # the activity's release, or the ready time of a resource that the mode uses if later
    demand: Integers  # (modes, renewable resources); 0 for a mode of zero duration
    consumption: Integers  # (modes, nonrenewable resources)
    mode_cost: Integers  # of all that the mode consumes, resources that were dropped included

    # By renewable resource.
    renewable_index: Integers  # into Project.resources
    capacity: Integers
    ready: Integers
    resource_due: Integers
    penalty: Integers
    level_cost: Integers  # per unit of peak use

    # By nonrenewable resource.
    nonrenewable_index: Integers
    budget: Integers
