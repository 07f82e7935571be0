"""Measures of each mode that let a search weigh time, resources and money against each other.

They are scaled by the instance's own mean duration and capacities, so that a search behaves alike whether a
period is a day or a minute. They are capped, so that sums and products of them cannot overflow.
"""

from typing import Any

import numpy as np

from gpusched_kernels.decode.records import LONGEST_SPAN, SPAN_UNIT

_LARGEST_STRAIN, _LARGEST_OUTLAY = 2**20, 2**22
# Few of the periods that one activity saves are saved at the end of the project.
_PERIODS_PER_PERIOD_OF_PENALTIES = 8


def pack_guides(problem: Any) -> tuple[dict[str, Any], dict[str, int]]:
    """Fields and sizes of an `Instance`."""
    modes = np.diff(problem.first_mode)

    def above_least(values: Any) -> Any:
        return values - np.repeat(np.minimum.reduceat(values, problem.first_mode[:-1]), modes, axis=0)

    mean_duration = max(1, int(problem.duration.sum() // max(1, np.count_nonzero(problem.duration))))
    span_scale = (SPAN_UNIT << 16) // mean_duration
    span = np.minimum(problem.duration * span_scale >> 16, LONGEST_SPAN)
    share = (np.minimum(problem.demand, problem.capacity) << 16) // np.maximum(problem.capacity, 1)

    outlay = above_least(problem.mode_cost).astype(float)
    worth = _PERIODS_PER_PERIOD_OF_PENALTIES * SPAN_UNIT / mean_duration / (1 + sum(problem.penalty.tolist()))
    surplus = above_least(problem.consumption)
    fields = {
        "span": span,
        "strain": np.minimum(span * share.sum(axis=1) >> 16, _LARGEST_STRAIN),
        "outlay": (outlay * min(worth, _LARGEST_OUTLAY / (1 + outlay.max()))).astype(np.int64),
        "surplus": surplus.T,
        "usual_surplus": 1 + surplus.sum(axis=0) // len(surplus),
    }
    return fields, {"mean_duration": mean_duration, "span_scale": span_scale}
