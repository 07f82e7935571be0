"""Resource-constrained project scheduling at vector speed.

The names in `__all__` are the public interface. Modules that start with an underscore are private.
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
    from gpusched._report import report
    from gpusched._results import Results
    from gpusched._solve import solve, solve_many
    from gpusched._study.sweep import sweep
    from gpusched._study.tune import tune

__all__ = [
    "Batch",
    "InputError",
    "Project",
    "Result",
    "Results",
    "apply_recipe",
    "evaluate",
    "generate",
    "read",
    "read_many",
    "report",
    "solve",
    "solve_many",
    "sweep",
    "tune",
    "write",
]

# Loaded on first use, so that the command line starts without NumPy or Numba.
_MODULE_OF = {
    "Batch": "_evaluate",
    "InputError": "_errors",
    "Project": "_model.project",
    "Result": "_model.result",
    "Results": "_results",
    "evaluate": "_evaluate",
    "read": "_io",
    "read_many": "_io",
    "solve": "_solve",
    "solve_many": "_solve",
    "apply_recipe": "_generate",
    "generate": "_generate",
    "report": "_report",
    "sweep": "_study.sweep",
    "tune": "_study.tune",
    "write": "_io",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gpusched' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"gpusched.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
