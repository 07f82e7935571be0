"""A spreadsheet saves CSV in the computer's own code page, and the file does not say which."""

import re

from gpusched._errors import InputError
from gpusched._io.text import decode_text, is_unicode, require_unicode

_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, *(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 874))]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]
# Other scripts, read as Western, come out as runs of accents, or with signs in the middle of words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|(?<![A-Za-z])[\xc0-\xff]{3}|[\xa1-\xa9\xac\xaf\xb3\xb6\xb8\xb9\xbc-\xbf][a-z\xe0-\xff]"
    r"|[a-z][\xb9\xbe\xbf]|[\ufffd\u0192\u2020\u2021\u02c6\u2030]"
)


def decode_table(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    if encoding is not None:
        try:
            return decode_text(data.decode(encoding).encode()), None
        except UnicodeError:
            raise InputError(f"the text is not valid {encoding}") from None
    text = decode_text(data)
    if is_unicode(text):
        return text, None
    if data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
        require_unicode(text)
    guess = _guess(data)
    return decode_text(data.decode(guess, "replace").encode()), guess


def _guess(data: bytes) -> str:
    # Only the cells that are in doubt, or the digits and separators would drown them.
    doubtful = b" ".join(cell for cell in re.split(rb"[,;\t\r\n]", data[: 2**20]) if not cell.isascii())
    if not _NOT_WESTERN.search(doubtful.decode(_WESTERN, "replace")):
        return _WESTERN
    from charset_normalizer import from_bytes

    # Repeated, since it does not look for a language in a short text.
    best = from_bytes((doubtful + b" ") * (1 + 200 // len(doubtful)), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _WESTERN
