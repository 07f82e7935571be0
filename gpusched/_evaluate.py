"""Decodes whole populations for users' own searches."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched._arguments import a_project, one_of, thread_count
from gpusched._backends import choose_backend
from gpusched._errors import InputError
from gpusched._model.arrays import to_arrays
from gpusched._model.caching import per_project
from gpusched._model.preprocess import without_idle_resources
from gpusched._model.project import Project
from gpusched_kernels.backends.cpu_rows import RowDecoder
from gpusched_kernels.decode.packing import pack
from gpusched_kernels.decode.population import SCHEMES
from gpusched_kernels.decode.rows import BAD_ROW, CANNOT_RUN


@dataclass(frozen=True, eq=False)
class Batch:
    """Decoded schedules, a row for each individual. They have not been through the checker."""

    starts: NDArray[np.int32]
    finishes: NDArray[np.int32]
    objective: NDArray[np.float64]
    excess: NDArray[np.int64]  # over the budgets and the deadline
    feasible: NDArray[np.bool_]


def evaluate(
    project: Project,
    orders: ArrayLike,
    modes: ArrayLike | None = None,
    *,
    scheme: str = "serial",
    backend: str = "auto",
    threads: int | None = None,
) -> Batch:
    """Decode a population with the `serial` or `parallel` schedule generation scheme.

    Each row of `orders` is a permutation of the activity indexes, most urgent first; it need not respect
    precedence. `modes` gives each row's mode for each activity, from 0. A row with a mode that needs more
    than a renewable capacity gets times of -1 and an infinite objective.
    """
    if a_project(project).objective == "resource-investment":
        raise InputError("evaluate does not decode resource-investment projects in this version")
    chosen_scheme = SCHEMES[one_of("scheme", scheme, tuple(SCHEMES))]
    orders = _matrix("orders", orders, project)
    modes = orders[:0] if modes is None else _matrix("modes", modes, project, len(orders))

    choose_backend(backend, threads, orders.size)
    rows = _decoder(project)(_narrow(orders), _narrow(modes), chosen_scheme, thread_count(threads))
    feasible = rows.excess == 0
    objective = rows.objective / to_arrays(project).cost_scale
    if rows.excess.min(initial=0) < 0:
        for row in np.flatnonzero(rows.excess == BAD_ROW):
            _refuse_row(project, orders, modes, int(row))
        stuck = rows.excess == CANNOT_RUN
        rows.starts[stuck], rows.finishes[stuck], objective[stuck], rows.excess[stuck] = -1, -1, np.inf, 0
    return Batch(rows.starts, rows.finishes, objective, rows.excess, feasible)


@per_project
def _decoder(project: Project) -> RowDecoder:
    return RowDecoder(pack(without_idle_resources(to_arrays(project))))


def _matrix(name: str, values: ArrayLike, project: Project, rows: int | None = None) -> NDArray[Any]:
    wanted = f"({'population' if rows is None else rows}, {len(project.activities)})"
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must have the shape {wanted}, but its rows differ in length") from None
    if array.ndim != 2 or array.shape[1] != len(project.activities) or rows not in (None, len(array)):
        raise InputError(f"{name} must have the shape {wanted}, not {array.shape}")
    if array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {array.dtype}")
    return array


def _narrow(array: NDArray[Any]) -> NDArray[np.int32]:
    """As kernels take it. A value that is out of range stays so."""
    if array.size and not np.can_cast(array.dtype, np.int32) and (array.min() < 0 or array.max() >= 2**31):
        array = np.where((array < 0) | (array >= 2**31), 2**31 - 1, array)
    return np.require(array, np.int32, ("C_CONTIGUOUS", "ALIGNED"))


def _refuse_row(project: Project, orders: NDArray[Any], modes: NDArray[Any], row: int) -> NoReturn:
    count, seen = len(project.activities), set()
    for place, index in enumerate(orders[row].tolist()):
        if not 0 <= index < count:
            raise InputError(
                f"orders[{row}, {place}] is {index}, but activity indexes run from 0 to {count - 1}"
            )
        if index in seen:
            raise InputError(f"orders[{row}] names activity {index} twice; each row must be a permutation")
        seen.add(index)
    index, activity = next(
        (index, activity)
        for index, activity in enumerate(project.activities)
        if not 0 <= modes[row, index] < len(activity.modes)
    )
    raise InputError(
        f"modes[{row}, {index}] is {modes[row, index]}, but the modes of activity {activity.name!r} "
        f"run from 0 to {len(activity.modes) - 1}"
    )
