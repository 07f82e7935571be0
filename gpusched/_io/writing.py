"""Writing a project in the format that its file's extension names."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from gpusched._errors import InputError
from gpusched._io import json_project, psplib_writer
from gpusched._io.files import StrPath, naming, write_atomically
from gpusched._model.project import Project

_RENDERERS: dict[str, Callable[[Project], str]] = {
    ".json": json_project.render,
    ".sm": partial(psplib_writer.render, multi_mode=False),
    ".mm": partial(psplib_writer.render, multi_mode=True),
}


def write(project: Project, path: StrPath) -> None:
    """Save a project as JSON (.json) or PSPLIB (.sm, .mm). A failure leaves an existing file as it was.

    PSPLIB holds makespan projects only; whatever else the project states is refused by name.
    """
    if not isinstance(project, Project):
        raise InputError(f"write takes a Project and then a path, not a {type(project).__name__} first")
    with naming(path):
        render = _RENDERERS.get(Path(path).suffix.lower())
        if render is None:
            raise InputError(f"the extension must be one of {', '.join(_RENDERERS)}")
        text = render(project)
    write_atomically(path, text.encode())
