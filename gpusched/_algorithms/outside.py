"""Finds users' own algorithms. Nothing is loaded until one is asked for, so none can break a built-in."""

import os
import pickle
import runpy
from collections.abc import Callable
from functools import cache, partial
from typing import Any, Self

from gpusched._algorithms.algorithm import Algorithm
from gpusched._errors import InputError

ENTRY_POINT_GROUP = "gpusched.algorithms"
FILES_VARIABLE = "GPUSCHED_ALGORITHMS"

REGISTERED: dict[str, Algorithm] = {}


class PortableName(str):
    """A name that carries its algorithm's code, so a process that is sent the name needs no file."""

    recipe: bytes  # a pickled function that gives the algorithm

    def __new__(cls, name: str, recipe: bytes = b"") -> Self:
        self = super().__new__(cls, name)
        self.recipe = recipe
        return self


def find_outside(name: str) -> Algorithm | None:
    if isinstance(name, PortableName):
        return _from_recipe(name.recipe)
    if name in REGISTERED:
        return REGISTERED[name]
    paths = filter(None, os.environ.get(FILES_VARIABLE, "").split(os.pathsep))
    faults = [fault for path in paths if (fault := _run_file(path))]
    for entry in () if name in REGISTERED else _entry_points().select(name=name):
        fault = _attempt(f"the entry point {entry.value}", entry.load)
        faults.append(fault or f"the entry point {entry.value} does not register it")
    if name not in REGISTERED and faults:
        raise InputError(f"cannot load the algorithm {name!r}: {'; '.join(faults)}")
    return REGISTERED.get(name)


def outside_names() -> list[str]:
    return sorted({*REGISTERED, *_entry_points().names})


def _entry_points() -> Any:
    from importlib.metadata import entry_points

    return entry_points(group=ENTRY_POINT_GROUP)


@cache
def _from_recipe(recipe: bytes) -> Algorithm:
    algorithm: Algorithm = pickle.loads(recipe)()
    return algorithm


@cache
def _run_file(path: str) -> str | None:
    return _attempt(f"{path}, named in {FILES_VARIABLE},", partial(runpy.run_path, path))


def _attempt(what: str, load: Callable[[], object]) -> str | None:
    """What went wrong, if anything."""
    try:
        load()
    except (Exception, SystemExit) as error:  # users' code can raise anything
        return f"{what} raised {type(error).__name__}: {error}"
    return None
