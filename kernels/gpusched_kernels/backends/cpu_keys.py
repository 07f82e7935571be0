"""Turns rows of random keys into orders on the CPU."""

from functools import cache
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from gpusched_kernels.cache import compile_for_cpu

_MOST_TO_COUNT = 256  # past this, NumPy's sort is faster


def _order_by_counting(keys: Any, orders: Any) -> None:
    """An activity's place is the number of keys below its own: quadratic, but in vectors, with no branch."""
    count = keys.shape[1]
    for row in range(len(keys)):
        for place in range(count):
            orders[row, place] = -1
        for activity in range(count):
            key, place = keys[row, activity], 0
            for other in range(count):
                place += keys[row, other] < key
            while orders[row, place] >= 0:  # taken by an equal key
                place += 1
            orders[row, place] = activity


@cache
def _kernel() -> Any:
    signature = types.Array(types.float64, 2, "C", readonly=True), types.Array(types.int32, 2, "C")
    return compile_for_cpu(_order_by_counting, signature, "the sorting of keys", _nrt=False)


def orders_of(keys: NDArray[Any]) -> NDArray[Any]:
    """By rising key, and equal keys by index. No key may be NaN."""
    if keys.shape[1] > _MOST_TO_COUNT or keys.dtype.kind != "f" or keys.itemsize > 8:
        return np.argsort(keys, axis=1, kind="stable")
    orders = np.empty(keys.shape, np.int32)
    _kernel()(np.require(keys, np.float64, ("C", "A")), orders)
    return orders
