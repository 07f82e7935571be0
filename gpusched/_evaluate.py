"""Decodes whole populations for users' own searches."""

import math
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched._arguments import a_project, one_of, thread_count, whole_number
from gpusched._backends import choose_gpu
from gpusched._errors import InputError
from gpusched._model.arrays import UNLIMITED, to_arrays
from gpusched._model.caching import per_project
from gpusched._model.limits import MAX_PERIODS, OBJECTIVE_LIMIT
from gpusched._model.preprocess import without_idle_resources
from gpusched._model.project import Project
from gpusched._model.result import Result
from gpusched_kernels.backends.cpu_keys import orders_of
from gpusched_kernels.backends.cpu_rows import RowDecoder
from gpusched_kernels.core.store import Store
from gpusched_kernels.decode.investment.rows import NOT_WORKED
from gpusched_kernels.decode.packing import first_pieces, pack
from gpusched_kernels.decode.population import SCHEMES
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.decode.rows import BAD_ROW, CANNOT_RUN


class _Origin(NamedTuple):
    project: Project
    modes: Any  # no rows, if every mode is the first
    scheme: str
    backend: str


@dataclass(frozen=True, eq=False)
class Batch:
    """Decoded schedules, a row for each individual. They have not been through the checker."""

    starts: NDArray[np.int32]
    finishes: NDArray[np.int32]
    objective: NDArray[np.float64]
    excess: NDArray[np.int64]  # over the budgets and the deadline
    feasible: NDArray[np.bool_]
    levels: NDArray[np.int64] | None = (
        None  # the peak use of each renewable resource, for resource investment
    )
    _periods: NDArray[np.int32] | None = field(default=None, repr=False)
    _first_piece: NDArray[np.int64] | None = field(default=None, repr=False)
    _origin: _Origin = field(kw_only=True, repr=False)

    def result(self, row: int | np.integer[Any]) -> Result:
        """That row as a checked result. One that breaks a limit gives a result without a schedule."""
        from gpusched._outcomes import Labels
        from gpusched._row_result import result_with, result_without

        project, modes, scheme, backend = self._origin
        number = np.asarray(_on_host(row))[()]  # the `argmin` of CuPy and of JAX is an array
        row = whole_number("row", number, -len(self.starts), len(self.starts) - 1)
        labels = Labels("evaluate", backend, {"scheme": scheme})
        if self.starts[row, 0] < 0:
            return result_without(project, labels, "a mode needs more of a resource than it can have")
        if not self.feasible[row]:
            reason = f"the schedule is {int(self.excess[row]):,} over the budgets and the deadline"
            return result_without(project, labels, reason)
        chosen = modes[row].tolist() if len(modes) else [0] * len(project.activities)
        return result_with(project, labels, chosen, self.intervals(row))

    def intervals(self, row: int) -> list[list[tuple[int, int]]]:
        """By activity, when it works in that row: one interval, or several if it pauses."""
        spans = [[span] for span in zip(self.starts[row].tolist(), self.finishes[row].tolist(), strict=True)]
        if self._periods is None or self._first_piece is None or self.starts[row, 0] < 0:
            return spans
        for activity, periods in enumerate(np.split(_on_host(self._periods[row]), self._first_piece[1:-1])):
            if len(worked := periods[periods != NOT_WORKED]):
                runs = np.split(worked, np.flatnonzero(np.diff(worked) > 1) + 1)
                spans[activity] = [(int(run[0]), int(run[-1]) + 1) for run in runs]
        return spans


def evaluate(
    project: Project,
    orders: ArrayLike | None = None,
    modes: ArrayLike | None = None,
    *,
    keys: ArrayLike | None = None,
    levels: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    scheme: str = "serial",
    backend: str = "auto",
    threads: int | None = None,
) -> Batch:
    """Decode a population with the `serial` or `parallel` schedule generation scheme.

    Each row of `orders` is a permutation of the activity indexes, most urgent first; it need not respect
    precedence. Or give `keys`, a number for each activity: the lowest is the most urgent, and equal keys go
    by index. `modes` gives each row's mode for each activity, from 0. A row with a mode that needs more
    than a renewable capacity gets times of -1 and an infinite objective.

    For resource investment, `levels` limits each row's use of each renewable resource, in the project's
    order, as a capacity does; the peak really used is what is charged. `targets` gives the earliest finish
    wanted of each activity. Where activities may pause, a target holds back the last period alone.

    CuPy arrays are decoded on the GPU that holds them, and the batch's arrays stay there.
    """
    investing = a_project(project).objective == "resource-investment"
    if not investing and (levels is not None or targets is not None):
        raise InputError(
            f"levels and targets are for resource-investment, and {project.name} is {project.objective}"
        )
    if orders is not None and keys is not None:
        raise InputError("give either orders or keys, not both")
    chosen_scheme = SCHEMES[one_of("scheme", scheme, tuple(SCHEMES))]
    cores = thread_count(threads)
    given: tuple[Any, ...] = (orders, keys, modes, levels, targets)
    holder = next((array.device.id for array in given if _is_cupy(array)), None)
    if holder is None:
        orders, keys = _orders(orders, keys, project, np), None
        gpu = choose_gpu(backend, cores, orders.size, len(orders))
    elif (gpu := choose_gpu(backend, cores, 0, 0, holder)) is None or gpu.device.simulated:
        holder, (orders, keys, modes, levels, targets) = None, map(_on_host, given)
    library = np if gpu is None or holder is None else gpu.library

    with nullcontext() if gpu is None else gpu.selected():
        orders = _orders(orders, keys, project, library)
        modes = orders[:0] if modes is None else _matrix("modes", modes, project, library, len(orders))
        arrays = [_narrow(orders, library), _narrow(modes, library)]
        if investing:
            arrays.append(_levels(levels, project, len(orders), library))
            arrays.append(_targets(targets, project, len(orders), library))
        if gpu is None:
            rows = _decoder(project)(arrays[0], arrays[1], chosen_scheme, cores, *arrays[2:])
        else:
            from gpusched_kernels.backends.cuda.rows import decode_from_host, decode_on_device

            decode = decode_from_host if holder is None else decode_on_device
            rows = decode(gpu, _packed_for_gpu(project), chosen_scheme, *arrays)
        kept_modes = library.ascontiguousarray(arrays[1], np.uint8)  # a copy, since callers reuse arrays
        origin = _Origin(project, kept_modes, scheme, "cpu" if gpu is None else "cuda")
        return _batch(origin, rows, orders, modes, library)


def _is_cupy(array: object) -> bool:
    return type(array).__module__.partition(".")[0] == "cupy"


def _on_host(array: Any) -> Any:
    return array.get() if _is_cupy(array) else array


def _batch(origin: _Origin, rows: Any, orders: Any, modes: Any, library: Any) -> Batch:
    project = origin.project
    investing = project.objective == "resource-investment"
    feasible = rows.excess == 0
    objective = rows.objective / to_arrays(project).cost_scale
    if rows.excess.size and rows.excess.min() < 0:
        for row in library.flatnonzero(rows.excess == BAD_ROW):
            _refuse_row(project, _on_host(orders), _on_host(modes), int(row))
        stuck = rows.excess == CANNOT_RUN
        rows.starts[stuck], rows.finishes[stuck], objective[stuck], rows.excess[stuck] = -1, -1, np.inf, 0
        if investing:
            rows.peaks[stuck] = -1
    use = (rows.peaks, rows.periods, first_pieces(to_arrays(project))) if investing else ()
    return Batch(rows.starts, rows.finishes, objective, rows.excess, feasible, *use, _origin=origin)


def _packed(project: Project, simd: bool) -> Store[Instance]:
    arrays = to_arrays(project)
    # A level can make any resource bind.
    return pack(
        arrays if arrays.objective == "resource-investment" else without_idle_resources(arrays), 0, simd
    )


@per_project
def _decoder(project: Project) -> RowDecoder:
    return RowDecoder(_packed(project, simd=True))


@per_project
def _packed_for_gpu(project: Project) -> Store[Instance]:
    return _packed(project, simd=False)


def _orders(orders: Any, keys: Any, project: Project, library: Any) -> NDArray[Any]:
    if keys is None:
        return _matrix("orders", orders, project, library)
    array = _matrix("keys", keys, project, library)
    if array.size and math.isnan(array.min()):
        row, column = np.argwhere(np.isnan(_on_host(array)))[0]
        raise InputError(f"keys[{row}, {column}] is NaN, which has no place in an order")
    # CuPy's sort is always stable. Adding 0 makes -0.0 and 0.0 one key, however it compares them.
    return orders_of(array) if library is np else library.argsort(array + 0, 1)


def _levels(levels: ArrayLike | None, project: Project, rows: int, library: Any) -> Any:
    renewables = len(to_arrays(project).capacity)
    if levels is None:
        return library.empty((0, renewables), np.int64)
    array = _matrix("levels", levels, project, library, rows, renewables)
    if array.size and array.min() < 0:
        array = _on_host(array)
        row, column = np.argwhere(array < 0)[0]
        raise InputError(f"levels[{row}, {column}] is {array[row, column]}, but a level cannot be negative")
    if array.dtype == np.uint64:
        array = library.minimum(array, UNLIMITED)
    return _contiguous(array, np.int64, library)


def _targets(targets: ArrayLike | None, project: Project, rows: int, library: Any) -> Any:
    if targets is None:
        return library.empty((0, len(project.activities)), np.int32)
    array, arrays = _matrix("targets", targets, project, library, rows), to_arrays(project)
    # Past this, the cost of being late might not be held exactly.
    affordable = OBJECTIVE_LIMIT // max(1, sum(arrays.tardiness_cost.tolist()))
    latest = min(MAX_PERIODS, max(arrays.horizon, affordable))
    if array.size and int(array.max()) > latest:
        array = _on_host(array)
        row, column = np.argwhere(array > latest)[0]
        raise InputError(f"targets[{row}, {column}] is {array[row, column]}, past the limit of {latest:,}")
    return _narrow(library.maximum(array, 0), library)


def _matrix(
    name: str,
    values: ArrayLike,
    project: Project,
    library: Any,
    rows: int | None = None,
    columns: int | None = None,
) -> NDArray[Any]:
    columns = len(project.activities) if columns is None else columns
    wanted = f"({'population' if rows is None else rows}, {columns})"
    try:
        array: NDArray[Any] = library.asarray(values)
    except ValueError:
        raise InputError(f"{name} must have the shape {wanted}, but its rows differ in length") from None
    if array.ndim != 2 or array.shape[1] != columns or rows not in (None, len(array)):
        raise InputError(f"{name} must have the shape {wanted}, not {array.shape}")
    kinds, what = ("iuf", "numbers") if name == "keys" else ("iu", "integers")
    if array.dtype.kind not in kinds and columns:
        hint = "; random keys go in keys=" if name == "orders" and array.dtype.kind == "f" else ""
        raise InputError(f"{name} must hold {what}, not {array.dtype}{hint}")
    return array


def _narrow(array: NDArray[Any], library: Any) -> Any:
    """As kernels take it. A value that is out of range stays so."""
    if (
        array.size
        and not np.can_cast(array.dtype, np.int32)
        and (array.min() < 0 or int(array.max()) >= 2**31)
    ):
        array = library.where((array < 0) | (array >= 2**31), 2**31 - 1, array)
    return _contiguous(array, np.int32, library)


def _contiguous(array: NDArray[Any], dtype: type, library: Any) -> Any:
    if library is np:
        return np.require(array, dtype, ("C_CONTIGUOUS", "ALIGNED"))
    return library.ascontiguousarray(array, dtype)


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
