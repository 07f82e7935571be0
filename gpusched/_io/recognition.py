"""Which format a file is in. A new format is a module with `recognises` and `parse`, and a row here."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpusched._errors import InputError
from gpusched._io import archives, json_project, patterson, psplib
from gpusched._io.document import HEAD_BYTES, Document, NotAProjectError
from gpusched._io.unsupported import refuse_unsupported


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    recognises: Callable[[Document], bool]
    parse: Callable[[Document], dict[str, Any]]  # to what `Project.from_dict` takes


FORMATS = (
    Format("JSON", (".json",), json_project.recognises, json_project.parse),
    Format("PSPLIB, MMLIB", (".sm", ".mm"), psplib.recognises, psplib.parse),
    Format("Patterson", (".rcp",), patterson.recognises, patterson.parse),
)
_SUFFIXES = tuple(suffix for known in FORMATS for suffix in known.suffixes)


def claims_projects(filename: str) -> bool:
    """Whether the name is that of a project file or an archive."""
    return filename.lower().endswith(_SUFFIXES) or bool(archives.SUFFIXES.search(filename))


def recognise(head: Document) -> Format:
    """Content decides, and failing that the extension, so that a damaged project is not taken for a stray."""
    refuse_unsupported(head)
    if not head.text.strip() and len(head.data) < HEAD_BYTES:
        raise (InputError if claims_projects(head.filename) else NotAProjectError)("the file is empty")
    for known in FORMATS:
        if known.recognises(head):
            return known
    for known in FORMATS:
        if head.suffix in known.suffixes:
            return known
    if archives.SUFFIXES.search(head.filename):
        raise InputError("the archive is damaged or truncated (it does not start like one)")
    names = ", ".join(known.name for known in FORMATS)
    raise NotAProjectError(f"this is not a project in a known format ({names})")
