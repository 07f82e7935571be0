"""From bytes to a tree of elements whose tags have no namespace, and back."""

import codecs
import re
from contextlib import suppress
from functools import cache
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser, tostring
from xml.parsers import expat

from gpusched._io.text import NOT_XML, decode_text, line_at, require_unicode
from gpusched._model.errors import InputError

NAMESPACE = "http://schemas.microsoft.com/project"
MAX_TAGS = 5_000_000  # Microsoft Project stays below this in a file of the largest size that is read
MAX_DEPTH = 100

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.:-]+)")
_CONTROL_REFERENCE = re.compile(r"&#(?:x0*(1?[0-9a-fA-F])|0*([12]?[0-9]|3[01]));")
_CONTROL_PICTURES = 0x2400  # Unicode's visible sign for each control character, in their order


class _RootReachedError(Exception):
    pass


def parse(data: bytes, keep_comments: bool = False) -> Element:
    text = _decoded(data)
    refuse_dtd(text)
    if text.count("<") > MAX_TAGS:
        raise InputError(f"the file has more than the limit of {MAX_TAGS:,} XML tags")
    try:
        root = _parsed(text, keep_comments)
    except InputError:
        # Planning tools write the control characters that were pasted into a note, though XML forbids them.
        mended = _CONTROL_REFERENCE.sub(_visible_reference, visible(text))
        if mended == text:
            raise
        root = _parsed(mended, keep_comments)
    if namespace := root.tag[: root.tag.find("}") + 1]:
        local = cache(lambda tag: tag.removeprefix(namespace) if isinstance(tag, str) else tag)
        for element in root.iter():
            element.tag = local(element.tag)
    return root


def refuse_dtd(text: str) -> None:
    """Entities can only be declared in a DTD, and that only before the root."""

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            f"line {parser.CurrentLineNumber}: XML with a DTD or entities is refused, since they can "
            "name other files or fill the memory; remove the <!DOCTYPE>"
        )

    def stop(*_: object) -> NoReturn:
        raise _RootReachedError

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    with suppress(_RootReachedError, expat.ExpatError):
        parser.Parse(visible(text[: 2**16]).lstrip())
        if "<!DOCTYPE" in text:
            parser.Parse(visible(text[2**16 :]))


def render(root: Element) -> bytes:
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for parent in level for child in parent if len(child)]
    if level:
        raise InputError(f"the XML is nested deeper than the limit of {MAX_DEPTH}")
    root.set("xmlns", NAMESPACE)
    body = visible(tostring(root, "unicode")).replace("\r", "&#13;")  # a bare one would be read as "\n"
    return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{body}\n'.encode()


def visible(text: str) -> str:
    """With a sign, such as ␛, for each character that XML cannot hold."""
    return NOT_XML.sub(lambda it: chr(_CONTROL_PICTURES + ord(it[0])) if it[0] < " " else "\ufffd", text)


def _visible_reference(reference: re.Match[str]) -> str:
    character = chr(int(reference[1], 16) if reference[1] else int(reference[2]))
    return reference[0] if character in "\t\n\r" else visible(character)


def _decoded(data: bytes) -> str:
    """Tools that save a file again seldom correct its declaration, so valid UTF-8 or UTF-16 outranks that."""
    text = decode_text(data)
    try:
        require_unicode(text)
    except InputError:
        declared = _DECLARED_ENCODING.match(data)
        if not declared or declared[1].lower().startswith(b"utf"):
            raise
        encoding = declared[1].decode()
        try:
            # As in browsers: what calls itself Latin-1 has Windows' quotes and euro sign.
            text = data.decode("cp1252" if codecs.lookup(encoding).name == "iso8859-1" else encoding)
        except (LookupError, ValueError):
            raise InputError(f"the text is not in {encoding}, as it says; save the file as UTF-8") from None
        require_unicode(text)
    return text.lstrip()


def _parsed(text: str, keep_comments: bool) -> Element:
    parser = XMLParser(target=TreeBuilder(insert_comments=keep_comments, insert_pis=keep_comments))
    try:
        for start in range(0, len(text), 2**20):
            parser.feed(text[start : start + 2**20])
        root: Element = parser.close()
    except ParseError as error:
        line, cause = error.position[0], expat.ErrorString(error.code)
        cut = line >= line_at(text, len(text.rstrip())) and not text.rstrip().endswith("Project>")
        raise InputError(
            f"line {line}: the XML is damaged ({cause})" + "; the file may be cut short" * cut
        ) from None
    return root
