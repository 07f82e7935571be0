"""Runs that were made outside a sweep: files of JSON results, and tables of other solvers' values."""

import csv
import io
import logging
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gpusched._io.archives import is_archive
from gpusched._io.document import HEAD_BYTES
from gpusched._io.files import read_bytes
from gpusched._io.json_text import json_values
from gpusched._io.tables.code_pages import decode_table
from gpusched._io.tables.csv_file import unguarded
from gpusched._io.tables.sheet import tidied
from gpusched._io.text import decode_text, excerpt, places_of
from gpusched._model.errors import InputError, naming, other_format
from gpusched._model.result import FORMAT

_TITLES = {
    "algorithm": ("algorithm", "solver", "method"),
    "set": ("set", "family", "dataset"),
    "instance": ("instance",),
    "objective": ("objective", "makespan"),
    "seed": ("seed", "run"),
    "schedules": ("schedules",),
    "seconds": ("seconds", "times"),
    "max_schedules": ("maxschedules", "budget"),
    "time_limit": ("timelimit",),
    "status": ("status",),
}
_REQUIRED = ("algorithm", "instance", "objective")
_NO_VALUE = frozenset(("", "-", "na", "n/a", "nan", "null", "none", "#n/a", "inf", "infeasible", "unknown"))
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,. '\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")
_MOST_LINES_ABOVE = 50  # the titles
_LARGEST = 2**63 - 1

_log = logging.getLogger("gpusched.read")


class Run(NamedTuple):
    """All of it is as claimed."""

    place: str  # in its file
    algorithm: str
    set: str | None
    instance: str
    objective: float | None
    seed: int | None
    schedules: int | None
    seconds: float | None
    max_schedules: int | None
    time_limit: float | None
    status: str | None
    params: Mapping[str, bool | int | float | str]
    result: Mapping[str, Any] | None  # for the checker, if it has a schedule


class BadRow(NamedTuple):
    place: str
    cause: str


def read_runs(path: Path) -> Iterator[Run | BadRow]:
    """Raises InputError for a fault of the file as a whole."""
    data, rows = read_bytes(path), 0
    with naming(path):
        if is_archive(data[:HEAD_BYTES]) or data.startswith((b"PAR1", b"\xd0\xcf\x11\xe0")):
            raise InputError("runs are read from a sweep's folder, from JSON results or from a CSV table")
        head = decode_text(data[:HEAD_BYTES])
        is_json = path.suffix.lower() in (".json", ".jsonl") or re.match(r'\s*(\[\s*)?(\{\s*"|\])', head)
        for row in _results(decode_text(data)) if is_json else _table(data, path):
            rows += 1
            yield row
        if not rows:
            raise InputError("the file holds no runs")


def _results(text: str) -> Iterator[Run | BadRow]:
    for place, value in json_values(text):
        stated = str(value.get("format")) if isinstance(value, dict) else ""
        if stated.startswith("gpusched") and stated != FORMAT:
            raise other_format(stated, FORMAT)
        if not isinstance(value, dict) or not (value.get("activities") or "objective" in value):
            yield BadRow(place, "this is not a result, which is an object with 'objective' or 'activities'")
        else:
            yield _run(place, value, None)


def _table(data: bytes, path: Path) -> Iterator[Run | BadRow]:
    text, guess = decode_table(data, None)
    if guess:
        _log.warning("%s: not UTF-8, so read as %s.", path, guess)
    delimiter, above, titles = _header(text)
    columns = places_of(titles, _TITLES)
    if unused := [title for at, title in enumerate(titles) if title and at not in columns.values()]:
        _log.warning("%s: these columns are not used: %s.", path, ", ".join(map(repr, unused)))
    for number, cells in islice(enumerate(_rows(text, delimiter), 1), above + 1, None):
        if not any(cells) or cells == titles or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if len(cells) <= max(columns[name] for name in _REQUIRED) or any(cells[len(titles) :]):
            yield BadRow(f"row {number}", f"there are {len(titles)} titles, but {len(cells)} cells")
        else:
            fields = {name: cells[at] for name, at in columns.items() if at < len(cells)}
            yield _run(f"row {number}", fields, delimiter)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield [unguarded(tidied(cell)) for cell in cells]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: this is not a table: {error}") from None


def _header(text: str) -> tuple[str, int, list[str]]:
    """The delimiter, the number of rows above the titles, and the titles."""
    candidates = [
        (delimiter, above, cells)
        for delimiter in ",;\t|"
        for above, cells in enumerate(islice(_rows(text[:HEAD_BYTES], delimiter), _MOST_LINES_ABOVE))
    ]
    best = max(candidates, key=lambda each: len(places_of(each[2], _TITLES)), default=(",", 0, []))
    if missing := [name for name in _REQUIRED if name not in places_of(best[2], _TITLES)]:
        raise InputError(
            "a table of runs has the columns algorithm, set, instance and objective, "
            f"and this one lacks {', '.join(missing)}"
        )
    return best


def _run(place: str, fields: Mapping[str, Any], delimiter: str | None) -> Run | BadRow:
    """`delimiter` is None for JSON."""

    def text(name: str) -> str | None:
        if not isinstance(value := fields.get(name), str | None):
            raise InputError(f"{name} must be text, not {excerpt(str(value))}")
        if not value and name in _REQUIRED:
            raise InputError(f"the {name} has no name")
        return value or None

    def number(name: str, whole: bool = False) -> Any:
        return _number(name, fields.get(name), whole, delimiter)

    given = fields.get("params")
    params = {name: _plain(value) for name, value in given.items()} if isinstance(given, dict) else {}
    try:
        return Run(
            place,
            text("algorithm") or "",
            text("set"),
            text("instance") or "",
            number("objective"),
            number("seed", whole=True),
            number("schedules", whole=True),
            number("seconds"),
            number("max_schedules", whole=True) or None,
            number("time_limit") or None,
            (text("status") or "").lower() or None,
            params,
            fields if fields.get("activities") else None,
        )
    except InputError as error:
        return BadRow(place, str(error))


def _plain(value: object) -> bool | int | float | str:
    return float(value) if isinstance(value, Decimal) else value if isinstance(value, int) else str(value)


def _number(name: str, given: object, whole: bool, delimiter: str | None) -> float | None:
    if (text := str(given)).lower() in _NO_VALUE:
        return None
    if (grouped := _THOUSANDS.fullmatch(text)) and delimiter:
        sign, decimals = grouped[1], grouped[2]
        certain = whole or decimals or sign not in ",." or text.count(sign) > 1
        if certain or sign == delimiter:
            text = f"{re.sub(r'[^0-9]', '', text.removesuffix(decimals or ''))}.{decimals or 0}"
        elif name == "objective" and delimiter != ",":
            raise InputError(f"{text!r} could have thousands or decimals; write it as 1234 or as 1.2340")
    try:
        value = Decimal(text.replace(",", "."))
    except ArithmeticError:
        value = Decimal(-1)
    if not value.is_finite() or not 0 <= value <= _LARGEST or (whole and value != int(value)):
        raise InputError(f"{name} must be a {'whole ' * whole}number from 0, not {excerpt(str(given))}")
    return int(value) if whole else float(value)
