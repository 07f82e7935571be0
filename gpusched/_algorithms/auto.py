"""The default algorithm, which picks the swarm that fits the project."""

from gpusched._algorithms.algorithm import Algorithm
from gpusched._algorithms.dual_pso import DUAL_PSO
from gpusched._algorithms.modified_pso import MODIFIED_PSO
from gpusched._algorithms.parameters import Parameters
from gpusched._model.project import Project

AUTO = Algorithm(
    name="auto",
    summary="modified-pso for resource tardiness without budgets or a deadline, and otherwise dual-pso.",
    objectives=("makespan", "resource-tardiness"),
    parameters=Parameters,
    default_schedules=5000,
    kernels="",
)


def swarm_for(project: Project) -> Algorithm:
    budgeted = any(each.kind == "nonrenewable" and each.capacity is not None for each in project.resources)
    priced_only = project.objective == "resource-tardiness" and not budgeted and project.deadline is None
    return MODIFIED_PSO if priced_only else DUAL_PSO
