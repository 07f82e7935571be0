"""Each algorithm's name, parameters and reach. Importing this loads no kernels."""

from gpusched._algorithms.algorithm import Algorithm
from gpusched._algorithms.auto import AUTO
from gpusched._algorithms.dual_pso import DUAL_PSO
from gpusched._algorithms.modified_pso import MODIFIED_PSO
from gpusched._errors import InputError, did_you_mean
from gpusched._model.project import Project

__all__ = ["ALGORITHMS", "Algorithm", "find_algorithm", "require_fit"]

ALGORITHMS = {algorithm.name: algorithm for algorithm in (AUTO, DUAL_PSO, MODIFIED_PSO)}


def find_algorithm(name: str) -> Algorithm:
    if isinstance(name, str) and name in ALGORITHMS:
        return ALGORITHMS[name]
    hint = did_you_mean(name, ALGORITHMS) or f"; the algorithms are {', '.join(ALGORITHMS)}"
    raise InputError(f"there is no algorithm {name!r}{hint}")


def require_fit(algorithm: Algorithm, project: Project) -> None:
    if project.objective not in algorithm.objectives:
        fitting = [other.name for other in ALGORITHMS.values() if project.objective in other.objectives]
        advice = f"use {', '.join(fitting)}" if fitting else "no algorithm of this version does"
        raise InputError(
            f"{project.name}: {algorithm.name} does not solve {project.objective} projects; {advice}"
        )
