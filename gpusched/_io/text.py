"""From bytes to text, however an editor or a shell saved them."""

import codecs
import re
from collections.abc import Mapping, Sequence

from gpusched._model.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_UNDECODED = re.compile("[\ud800-\udfff]")
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def decode_text(data: bytes) -> str:
    """Text with plain newlines, and without a byte-order mark or a closing Ctrl-Z.

    A legacy code page cannot be told from the bytes, so none is guessed: its characters become lone
    surrogates. They do no harm in a comment, and `require_unicode` refuses them where text matters.
    """
    encoding = _encoding_of(data)
    if encoding != "utf-8" and len(data) % 2:
        data = data.removesuffix(b"\x1a")
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        text = data[: error.start].decode(encoding) + "\udcff"
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    body, ctrl_z, rest = text.lstrip("\ufeff").partition("\x1a")
    return body + ctrl_z + rest if rest.strip("\x1a\n ") else body


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _ENCODING_BY_MARK.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:256:2], data[1:256:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def is_unicode(text: str) -> bool:
    return text.isascii() or not _UNDECODED.search(text)


def require_unicode(text: str) -> None:
    """Refuse text in which `decode_text` met bytes that it could not decode."""
    if not text.isascii() and (found := _UNDECODED.search(text)):
        raise InputError(
            f"line {line_at(text, found.start())}: the text is not valid UTF-8 or UTF-16; "
            "save the file as UTF-8"
        )


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def encodable(name: str) -> str:
    """A file name that any output can hold, even if the file system's bytes were not UTF-8."""
    return name if name.isascii() else _UNDECODED.sub("\ufffd", name)


def places_of(titles: Sequence[str], spellings: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Where each column is. Its spellings are in order of preference, without case, spaces or punctuation."""
    found = [re.sub(r"[\W_]", "", title.lower()) for title in titles]
    return {name: found.index(it) for name, its in spellings.items() for it in reversed(its) if it in found}


def excerpt(text: str) -> str:
    """The start of some text, quoted for a message."""
    text = encodable(text.strip())
    return repr(text if len(text) <= 40 else text[:40] + "...")
