"""The files that `--output` writes. A new format is a function and a row in `_RENDERERS`."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gpusched._cli.result_files import read_results
from gpusched._errors import InputError
from gpusched._model.project import Project
from gpusched._model.result import Result

if TYPE_CHECKING:
    from gpusched._references import Comparison


class Run(NamedTuple):
    project: Project
    result: Result
    comparison: "Comparison | None" = None  # with --reference


def json_line(run: Run) -> str:
    """In ASCII, which every shell and editor passes on unchanged."""
    return json.dumps(run.result.to_dict() | (run.comparison._asdict() if run.comparison else {}))


def _json(runs: Sequence[Run]) -> bytes:
    objects = ",\n".join(json_line(run) for run in runs)
    return (f"{objects}\n" if len(runs) == 1 else f"[\n{objects}\n]\n").encode()


def _json_lines(runs: Sequence[Run]) -> bytes:
    return "".join(f"{json_line(run)}\n" for run in runs).encode()


_RENDERERS: dict[str, Callable[[Sequence[Run]], bytes]] = {".json": _json, ".jsonl": _json_lines}


def require_writable(outputs: Iterable[Path], inputs: Sequence[Path]) -> None:
    """Refuses now what would fail, or destroy an input, after the search."""
    from gpusched._io import naming

    for output in outputs:
        with naming(output):
            if output.suffix.lower() not in _RENDERERS:
                raise InputError(f"the extension of an output must be one of {', '.join(_RENDERERS)}")
            folder = Path(os.path.realpath(output)).parent
            if not folder.is_dir():
                raise InputError(f"the folder {folder} does not exist")
            if output.is_dir():
                raise InputError("this is a folder, not a file")
            if any(_would_overwrite(output, path) for path in inputs):
                raise InputError("this output would overwrite an input; choose another name")
            if not os.access(folder, os.W_OK) or (output.exists() and not os.access(output, os.W_OK)):
                raise InputError("there is no permission to write it")


def _would_overwrite(output: Path, path: Path) -> bool:
    if not output.is_file() or not os.access(path, os.F_OK):
        return False
    if not path.is_dir():
        return output.samefile(path)
    # A folder's earlier results are skipped when it is read, and so are no input.
    links_too = (each for each in path.rglob("*") if os.access(each, os.F_OK))
    return any(map(output.samefile, links_too)) and not _holds_results(output)


def _holds_results(path: Path) -> bool:
    try:
        return bool(read_results(path))
    except InputError:
        return False


def write_outputs(outputs: Iterable[Path], runs: Sequence[Run]) -> list[InputError]:
    """Tries every file, and returns the failures."""
    from gpusched._io import write_atomically

    errors = []
    for output in outputs:
        try:
            write_atomically(output, _RENDERERS[output.suffix.lower()](runs))
        except InputError as error:
            errors.append(error)
    return errors
