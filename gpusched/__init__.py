"""Resource-constrained project scheduling at vector speed.

The names in `__all__` are the public interface. Modules that start with an underscore are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpusched._errors import InputError
    from gpusched._evaluate import Batch, evaluate
    from gpusched._io import read, read_many, write
    from gpusched._model.project import Project
    from gpusched._model.result import Result
    from gpusched._results import Results
    from gpusched._solve import solve, solve_many

__all__ = [
    "Batch",
    "InputError",
    "Project",
    "Result",
    "Results",
    "evaluate",
    "read",
    "read_many",
    "solve",
    "solve_many",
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
    "write": "_io",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gpusched' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"gpusched.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
