"""Each algorithm's name, parameters and reach. Importing this loads no kernels."""

from importlib import import_module
from pkgutil import iter_modules, resolve_name

from gpusched._algorithms.algorithm import Algorithm
from gpusched._algorithms.outside import find_outside, outside_names
from gpusched._errors import InputError, did_you_mean
from gpusched._model.project import Project

__all__ = ["ALGORITHMS", "Algorithm", "find_algorithm", "require_fit"]

# Every algorithm that a module of this package defines.
ALGORITHMS = {
    value.name: value
    for module in iter_modules(__path__, f"{__name__}.")
    for value in vars(import_module(module.name)).values()
    if isinstance(value, Algorithm)
}


def find_algorithm(name: str) -> Algorithm:
    if isinstance(name, str) and (algorithm := ALGORITHMS.get(name) or find_outside(name)):
        return algorithm
    names = [*ALGORITHMS, *outside_names()]
    hint = did_you_mean(name, names) or f"; the algorithms are {', '.join(names)}"
    raise InputError(f"there is no algorithm {name!r}{hint}")


def require_fit(algorithm: Algorithm, project: Project) -> None:
    if project.objective not in algorithm.objectives:
        fitting = [other.name for other in ALGORITHMS.values() if project.objective in other.objectives]
        advice = f"use {', '.join(fitting)}" if fitting else "no algorithm of this version does"
        raise InputError(
            f"{project.name}: {algorithm.name} does not solve {project.objective} projects; {advice}"
        )
    if algorithm.admission:
        resolve_name(algorithm.admission)(project)
