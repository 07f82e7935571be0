"""Finds the GPUs, or says what is missing and how to mend it."""

from dataclasses import dataclass
from importlib.util import find_spec

import numba

WARP = 32
# Kernels are held to 128 registers, so a multiprocessor's 65,536 are enough for this many threads.
RESIDENT_THREADS = 512
OLDEST_CAPABILITY = (7, 5)

_INSTALL = 'in a clone of gpusched, run: pip install ".[cuda]"'
_NO_DEVICE = "CUDA_ERROR_NO_DEVICE"


class CudaUnavailableError(RuntimeError):
    """The message is for the user."""


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    capability: tuple[int, int]
    multiprocessors: int
    shared_bytes: int  # of each multiprocessor
    resident_threads: int = RESIDENT_THREADS  # of each multiprocessor
    simulated: bool = False


SIMULATOR = Device(0, "CUDA simulator", OLDEST_CAPABILITY, 1, 96 * 1024, WARP, simulated=True)


def find_devices() -> list[Device]:
    """At least one. The simulator, if it is switched on, hides all others."""
    simulated = bool(numba.config.ENABLE_CUDASIM)
    # Numba has a `numba.cuda` of its own, which cannot compile our kernels.
    needed = {"numba_cuda": "numba-cuda"} | ({} if simulated else {"cupy": "CuPy"})
    if missing := [package for module, package in needed.items() if find_spec(module) is None]:
        raise CudaUnavailableError(f"the cuda extra is not installed (no {' or '.join(missing)}); {_INSTALL}")
    return [SIMULATOR] if simulated else _ask_the_driver()


def _ask_the_driver() -> list[Device]:
    try:
        from numba import cuda
    except ImportError as error:
        raise CudaUnavailableError(f"the cuda extra is incomplete ({error}); {_INSTALL}") from error

    if not cuda.is_available():
        raise CudaUnavailableError(_diagnosis(cuda.cuda_error()))
    devices = [
        Device(
            gpu.id,
            gpu.name,
            (gpu.compute_capability[0], gpu.compute_capability[1]),
            gpu.MULTIPROCESSOR_COUNT,
            gpu.MAX_SHARED_MEMORY_PER_MULTIPROCESSOR,
        )
        for gpu in cuda.gpus
    ]
    if not devices:
        raise CudaUnavailableError(_diagnosis(_NO_DEVICE))
    return devices


def _diagnosis(driver_error: str | None) -> str:
    if driver_error is None:
        return f"the CUDA compiler (libnvvm) was not found; {_INSTALL}"
    if _NO_DEVICE in driver_error:
        return (
            "the NVIDIA driver sees no GPU; check that nvidia-smi lists one, "
            "and that CUDA_VISIBLE_DEVICES does not hide it"
        )
    if "cannot be found" in driver_error:
        return (
            "no NVIDIA driver was found; install one for CUDA 12 or later, "
            "or start the container with --gpus all"
        )
    return f"the NVIDIA driver did not start ({' '.join(driver_error.split())}); check that nvidia-smi runs"
