"""Chooses the device for a batch."""

from gpusched._arguments import one_of, thread_count
from gpusched._errors import InputError
from gpusched_kernels.backends.backend import Backend
from gpusched_kernels.backends.cpu import CpuBackend

BACKENDS = ("auto", "cpu", "cuda")


def choose_backend(name: object, threads: object, placements: float) -> Backend:
    """`placements` is a rough measure of the work: schedules x activities."""
    if one_of("backend", name, BACKENDS) == "cuda":
        raise InputError("this version has no CUDA backend; use the backend cpu or auto")
    return CpuBackend(thread_count(threads))
