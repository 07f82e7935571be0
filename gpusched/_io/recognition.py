"""Which format a file is in. A new format is a module with `recognises` and `parse`, and a row here."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpusched._errors import InputError
from gpusched._io import json_project, patterson, psplib
from gpusched._io.document import Document, NotAProjectError
from gpusched._io.unsupported import refuse_unsupported

HEAD_BYTES = 2**14  # all that recognition sees, so that a large stray file costs little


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
PROJECT_SUFFIXES = frozenset(suffix for known in FORMATS for suffix in known.suffixes)


def recognise(head: Document) -> Format:
    """Content decides. Failing that the extension does, so that a damaged project is never taken for a stray."""
    refuse_unsupported(head)
    if not head.text.strip() and len(head.data) < HEAD_BYTES:
        raise (InputError if head.suffix in PROJECT_SUFFIXES else NotAProjectError)("the file is empty")
    for known in FORMATS:
        if known.recognises(head):
            return known
    for known in FORMATS:
        if head.suffix in known.suffixes:
            return known
    names = ", ".join(known.name for known in FORMATS)
    raise NotAProjectError(f"this is not a project in a known format ({names})")
