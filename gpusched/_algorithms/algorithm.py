"""What the product knows of an algorithm without loading its kernels."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from gpusched._algorithms.parameters import Parameters
from gpusched._model.project import Objective

if TYPE_CHECKING:
    from gpusched_kernels.search.run import Search

MOST_MEMBERS = 10_000


@dataclass(frozen=True)
class Algorithm:
    name: str
    summary: str
    objectives: tuple[Objective, ...]
    parameters: type[Parameters]
    default_schedules: int | None
    kernels: str  # the module whose SEARCH it runs

    def search(self) -> "Search":
        search: Search = import_module(self.kernels).SEARCH
        return search
