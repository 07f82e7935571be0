"""A wave: as many runs of a batch as are held in memory at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusched_kernels.core.store import Store, group_bytes, lay_out
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.run import Run, Search

Integers = NDArray[np.int64]
Settings = Mapping[str, Integers]  # the constants of a search's runs, with an element for each run


@dataclass(frozen=True)
class Wave:
    search: Search
    instances: Store[Instance]
    rows: slice  # of the batch
    sizes: Settings
    runs: Store[Run]

    def __len__(self) -> int:
        return len(self.runs.table)

    def fraction_done(self) -> float:
        """Safe to call while the runs go on."""
        runs = self.runs
        work = runs.scalars("schedules") / self.sizes["budget"]
        time = runs.scalars("elapsed") / self.sizes["time_limit"]
        return float(np.maximum(np.maximum(work, time), runs.scalars("done")).clip(max=1).mean())


def split_into_waves(
    search: Search,
    instances: Store[Instance],
    settings: Settings,
    most_bytes: int,
    fewest_runs: int,
    most_runs: int,
) -> Iterator[Wave]:
    first, total, constants = 0, len(settings["instance"]), instances.constants()
    while first < total:
        rows = slice(first, min(first + most_runs, total))
        sizes = {name: column[rows] for name, column in settings.items()}
        sizes |= {name: column[sizes["instance"]] for name, column in constants.items()}
        count = rows.stop - first
        runs, members = lay_out(search.run, sizes, count), lay_out(search.member, sizes, count, sizes["size"])
        fitting = np.searchsorted(np.cumsum(group_bytes(runs) + group_bytes(members)), most_bytes)
        count = min(count, max(fewest_runs, int(fitting)))
        sizes = {name: column[:count] for name, column in sizes.items()}
        yield Wave(
            search, instances, slice(first, first + count), sizes, Store.allocate(search.run, runs[:count])
        )
        first += count
