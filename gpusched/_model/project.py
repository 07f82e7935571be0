"""A scheduling problem, as the user stated it."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Objective = Literal["makespan", "resource-tardiness", "resource-investment"]


@dataclass(frozen=True, slots=True)
class Resource:
    name: str
    kind: Literal["renewable", "nonrenewable"]
    capacity: int | None = None
    ready: int = 0
    due: int | None = None
    penalty: Decimal = Decimal(0)
    unit_cost: Decimal = Decimal(0)


@dataclass(frozen=True, slots=True)
class Mode:
    duration: int
    demands: Mapping[str, int]  # by resource name; zeros are left out


@dataclass(frozen=True, slots=True)
class Activity:
    name: str
    predecessors: tuple[str, ...]
    modes: tuple[Mode, ...]
    release: int = 0
    due: int | None = None
    earliness_cost: Decimal = Decimal(0)
    tardiness_cost: Decimal = Decimal(0)


@dataclass(frozen=True)
class Project:
    """A validated project. Make one with `Project.from_dict` or `gpusched.read`."""

    name: str
    objective: Objective
    resources: tuple[Resource, ...]
    activities: tuple[Activity, ...]
    deadline: int | None = None
    preemptive: bool = False
    set: str | None = None
