"""A GPU's memory. CuPy holds the arrays, but needs a driver, so under the simulator NumPy stands in."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from numba import cuda
from numpy.typing import NDArray

from gpusched_kernels.backends.cuda.devices import Device
from gpusched_kernels.core.records import WORD_BYTES, Buffers, Record
from gpusched_kernels.core.store import Integers, R, Store, group_bytes

_SIMULATED_BYTES = 2**28
_LARGEST_GROUP = 2**32  # bytes, since a kernel's offsets within one have 32 bits


@dataclass(frozen=True)
class Memory:
    device: Device
    most_bytes: int | None = None  # a limit below what is free
    refusal: type[Exception] = MemoryError  # raised when the device has no room

    @property
    def library(self) -> Any:
        return import_module("numpy" if self.device.simulated else "cupy")

    @contextmanager
    def selected(self) -> Iterator[None]:
        """Everything that touches the device happens within this."""
        try:
            if self.device.simulated:
                yield
            else:
                with self.library.cuda.Device(self.device.index), cuda.gpus[self.device.index]:
                    yield
        except MemoryError as error:
            raise self.refusal(
                f"{self.device.name} has too little free memory ({error}); "
                "use a smaller population or fewer islands, or the backend cpu"
            ) from error

    def free_bytes(self) -> int:
        free = _SIMULATED_BYTES
        if not self.device.simulated:
            cupy = self.library
            free = cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()
        return min(free, self.most_bytes or free)

    def upload(self, array: NDArray[Any]) -> Any:
        return array.copy() if self.device.simulated else self.library.asarray(array)

    def download(self, array: Any) -> NDArray[Any]:
        copy: NDArray[Any] = array.copy() if self.device.simulated else array.get()
        return copy

    def upload_store(self, store: Store[R]) -> Buffers:
        return store.record._Buffers(self.upload(store.memory), self.upload(store.table))

    def allocate(self, record: type[Record], table: Integers, size: int | None = None) -> Buffers:
        """Zeroed records that the host never sees. `size` is in bytes, if groups are not end to end."""
        if group_bytes(table).max() > _LARGEST_GROUP:
            raise self.refusal(
                "on a GPU a population is limited to 4 GB; use a smaller one, or the backend cpu"
            )
        size = int(group_bytes(table).sum()) if size is None else size
        return record._Buffers(self.library.zeros(size // WORD_BYTES, "int64"), self.upload(table))
