"""The shape of a launch: how many threads a block has, and how much shared memory."""

import numpy as np

from gpusched_kernels.backends.cuda.devices import WARP, Device
from gpusched_kernels.core.store import Integers

_MOST_SHARED_BYTES = 48 * 1024  # more needs a permission that numba-cuda cannot ask for
_RESERVED_SHARED_BYTES = 1024  # the driver's, in each block
_THREADS_FOR_ROWS = 128


def resident_blocks(device: Device, threads: int) -> int:
    """How many blocks the device is sure to run at once."""
    warps = -(-threads // WARP)
    return device.multiprocessors * (device.resident_threads // WARP // warps)


def threads_for_populations(device: Device, members: int, populations: int, islands: int) -> int:
    """A thread for each member, unless there is no room for that. Threads then take several in turn."""
    threads = min(members, device.resident_threads)
    if threads > WARP and resident_blocks(device, threads) < populations:
        threads = 1 << threads.bit_length() - 1  # such blocks fill a multiprocessor exactly
    # A run's islands share its time limit, so they have to run together.
    while threads > WARP and resident_blocks(device, threads) < islands:
        threads //= 2
    return threads


def threads_for_rows(device: Device, rows: int) -> int:
    return min(rows, _THREADS_FOR_ROWS, device.resident_threads)


def shared_bytes(device: Device, blocks: int, threads: int, instances: Integers, scratches: Integers) -> int:
    """The most that a block can use without keeping another from running, given each one's needs in bytes.

    Shared memory comes out of the cache that serves the populations, so half is left for that.
    """
    neighbours = -(-min(blocks, resident_blocks(device, threads)) // device.multiprocessors)
    room = min(_MOST_SHARED_BYTES, device.shared_bytes // 2 // neighbours - _RESERVED_SHARED_BYTES)
    needs = np.concatenate([instances, scratches, instances + scratches])
    return int(needs[needs <= room].max(initial=0))
