"""Keeps what is derived from a project for as long as the project lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from gpusched._model.project import Project

T = TypeVar("T")


def per_project(derive: Callable[[Project], T]) -> Callable[[Project], T]:
    """Calls `derive` once per Project object. Callers share the value, so none may change it.

    The value is stored on the object, so it is freed with it. Pickles and copies leave it out.
    """

    @wraps(derive)
    def cached(project: Project) -> T:
        derived: dict[object, T] = vars(project).setdefault("_derived", {})
        if derive not in derived:
            # Threads that race may each derive a value, but all get the first.
            derived.setdefault(derive, derive(project))
        return derived[derive]

    return cached
