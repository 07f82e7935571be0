"""What a format is given to recognise and to parse."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from gpusched._errors import InputError
from gpusched._io.text import decode_text

HEAD_BYTES = 2**14  # all that recognition sees, so that a large stray file costs little


class NotAProjectError(InputError):
    """A file that is something else, not a damaged project. Folders and archives skip it."""


@dataclass(frozen=True)
class Document:
    """A file's name, and its content or the start of it."""

    filename: str
    data: bytes

    @property
    def stem(self) -> str:
        return PurePosixPath(self.filename).stem

    @cached_property
    def suffix(self) -> str:
        return PurePosixPath(self.filename).suffix.lower()

    @cached_property
    def text(self) -> str:
        return decode_text(self.data)
