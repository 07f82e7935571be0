"""The backend that a study asks for, which each machine finds for itself."""

from typing import NamedTuple

from gpusched._backends import choose_backend
from gpusched_kernels.backends.backend import Backend


class Wish(NamedTuple):
    """The arguments of `choose_backend`, for all that is left of one algorithm's runs."""

    name: str
    threads: int
    placements: float
    counted_runs: int

    def backend(self, rank: int = 0) -> Backend:
        return choose_backend(self.name, self.threads, self.placements)
