"""From a path to validated projects."""

import operator
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import SupportsIndex

from gpusched._errors import InputError, did_you_mean
from gpusched._io.document import Document, NotAProjectError
from gpusched._io.files import StrPath, naming, read_rest
from gpusched._io.recognition import recognise
from gpusched._io.sources import Source, sources_of
from gpusched._model import limits
from gpusched._model.project import Project

Capacities = Mapping[str, int]


def read(path: StrPath, capacities: Capacities | None = None) -> Project:
    """Read one project from a JSON, PSPLIB, MMLIB or Patterson file, recognised by its content.

    `capacities` maps resource names to capacities that replace the file's.
    """
    if os.path.isdir(_checked(path)):  # noqa: PTH112 (Path.is_dir raises where permission is lacking)
        raise InputError(f"{path}: this is a folder; name one project in it, or use read_many")
    first, *others = islice(scan(path, capacities), 2)
    if others:
        raise InputError(f"{path}: this archive holds several projects; name one project, or use read_many")
    if isinstance(first, InputError):
        raise first
    return first


def read_many(path: StrPath, capacities: Capacities | None = None) -> list[Project]:
    """Read every project in a folder, a zip or tar archive, or one file, in natural order of their paths.

    Files that are not projects are skipped; a project that cannot be read raises `InputError`.
    """
    projects = []
    for outcome in scan(path, capacities):
        if isinstance(outcome, InputError):
            raise outcome
        projects.append(outcome)
    return projects


def scan(path: StrPath, capacities: Capacities | None = None) -> Iterator[Project | InputError]:
    """Like `read_many`, but yields each error in its file's place and never raises. Yields at least once."""
    try:
        path = _checked(path)
        overrides = _checked_capacities({} if capacities is None else capacities)
    except InputError as error:
        yield error
        return
    found = False
    for source in sources_of(Path(path)):
        outcome = source if isinstance(source, InputError) else _outcome(source, overrides)
        if outcome is not None:
            found = True
            yield outcome
    if not found:
        yield InputError(f"{path}: no project files found in it")


def _outcome(source: Source, capacities: Capacities) -> Project | InputError | None:
    """None for a stray in a folder or an archive."""
    try:
        with naming(source.label):
            document = Document(source.filename, source.head)
            file_format = recognise(document)
            if (data := read_rest(source.rest, source.head)) != source.head:
                document = Document(source.filename, data)
            project = Project.from_dict(file_format.parse(document))
            return replace(_with_capacities(project, capacities), set=source.set)
    except NotAProjectError as error:
        return InputError(str(error)) if source.set is None else None
    except InputError as error:
        return error


def _with_capacities(project: Project, capacities: Capacities) -> Project:
    names = [resource.name for resource in project.resources]
    for name in capacities:
        if name not in names:
            same_letters = [known for known in names if known.casefold() == str(name).casefold()]
            hint = did_you_mean(same_letters[0] if same_letters else name, names)
            listed = f"; the resources are {', '.join(names)}" if names else "; the project has none"
            raise InputError(f"a capacity was given for the unknown resource {name!r}{hint or listed}")
    resources = (replace(it, capacity=capacities.get(it.name, it.capacity)) for it in project.resources)
    return replace(project, resources=tuple(resources))


def _checked(path: StrPath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not a {type(path).__name__}")
    if not (text := os.fspath(path)) or "\0" in text:  # Path("") would be the whole working folder
        raise InputError(f"{text!r} is not a path")
    return text


def _checked_capacities(capacities: Capacities) -> dict[str, int]:
    if not isinstance(capacities, Mapping):
        raise InputError(
            f"capacities must map resource names to numbers, not be a {type(capacities).__name__}"
        )
    for name, capacity in capacities.items():
        whole = isinstance(capacity, SupportsIndex) and not isinstance(capacity, bool)
        if not whole or not 0 <= capacity <= limits.MAX_QUANTITY:
            raise InputError(
                f"the capacity given for {name!r} must be a whole number from 0 to {limits.MAX_QUANTITY:,}, "
                f"not {capacity!r}"
            )
    return {name: operator.index(capacity) for name, capacity in capacities.items()}
