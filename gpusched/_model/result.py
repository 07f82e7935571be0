"""What one run found."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from gpusched._model.project import Project

FORMAT = "gpusched-result/1"
SCALAR_KEYS = (
    "instance",
    "set",
    "status",
    "objective",
    "lower_bound",
    "schedules",
    "seconds",
    "algorithm",
    "backend",
    "seed",
    "reason",
)

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class ScheduledActivity(NamedTuple):
    name: str
    mode: int  # from 1, in the user's own list
    intervals: tuple[tuple[int, int], ...]


class Improvement(NamedTuple):
    """A new best objective, and the work done when it was found."""

    schedules: int
    seconds: float
    objective: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of one run. Its schedule, if it has one, has passed the checker."""

    instance: str
    set: str | None
    status: Status
    objective: float | None
    lower_bound: float | None
    schedules: int
    seconds: float
    algorithm: str
    backend: str
    seed: int
    reason: str | None = None  # why there is no schedule
    params: dict[str, Any] = field(default_factory=dict, repr=False)
    activities: tuple[ScheduledActivity, ...] = field(default=(), repr=False)
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    _project: Project | None = field(default=None, repr=False, compare=False)  # for charts

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values."""
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in SCALAR_KEYS},
            "params": dict(self.params),
            "activities": [
                {"name": name, "mode": mode, "intervals": [list(interval) for interval in intervals]}
                for name, mode, intervals in self.activities
            ],
            "history": [step._asdict() for step in self.history],
        }
