"""Resource-constrained project scheduling at vector speed.

The public interface is the names in `__all__`, and the modules `gpusched.jax` and `gpusched.kernels`. Modules
that start with an underscore are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpusched._errors import InputError
    from gpusched._evaluate import Batch, evaluate
    from gpusched._generate import apply_recipe, generate
    from gpusched._io import read, read_many, write
    from gpusched._model.project import Project
    from gpusched._model.result import Result
    from gpusched._planning.calendar import Calendar
    from gpusched._plot.figure import plot_schedule
    from gpusched._plot.gantt import plot_gantt
    from gpusched._plot.profile import plot_resource
    from gpusched._report import report
    from gpusched._results import Results
    from gpusched._solve import solve, solve_many
    from gpusched._study.sweep import sweep
    from gpusched._study.tune import tune
    from gpusched._what_if import what_if

__all__ = [
    "Batch",
    "Calendar",
    "InputError",
    "Project",
    "Result",
    "Results",
    "apply_recipe",
    "evaluate",
    "generate",
    "plot_gantt",
    "plot_resource",
    "plot_schedule",
    "read",
    "read_many",
    "report",
    "solve",
    "solve_many",
    "sweep",
    "tune",
    "what_if",
    "write",
]

# Loaded on first use, so that the command line starts without NumPy or Numba.
_MODULE_OF = {
    "Batch": "_evaluate",
    "Calendar": "_planning.calendar",
    "InputError": "_errors",
    "Project": "_model.project",
    "Result": "_model.result",
    "Results": "_results",
    "apply_recipe": "_generate",
    "evaluate": "_evaluate",
    "generate": "_generate",
    "plot_gantt": "_plot.gantt",
    "plot_resource": "_plot.profile",
    "plot_schedule": "_plot.figure",
    "read": "_io",
    "read_many": "_io",
    "report": "_report",
    "solve": "_solve",
    "solve_many": "_solve",
    "sweep": "_study.sweep",
    "tune": "_study.tune",
    "what_if": "_what_if",
    "write": "_io",
}


def __getattr__(name: str) -> Any:
    if name in ("jax", "kernels"):
        return import_module(f"gpusched.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gpusched' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"gpusched.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
