"""A grid of text, whichever kind of file it came from, and the faults found in it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, NoReturn

from gpusched._io.document import Document
from gpusched._io.plans.notices import located
from gpusched._model.errors import FaultListError, InputError

MAX_ROWS = 250_000  # that are not empty
MAX_COLUMNS = 1_000
MAX_CELLS = 5_000_000
_FAULTS_SHOWN = 100

_log = logging.getLogger("gpusched.read")


class Number(str):
    """A workbook's numeric cell. Its point is a decimal point, whatever the user's language."""


class Tidied(str):
    """A cell that had spaces around it, which may be part of a name."""

    original: str
    padding: int = 0  # spaces that indent it, but are no part of any name


class Unreadable(str):
    """A cell with no usable value. Its text is the cause, which matters only if the cell is needed."""


class DateCell(Unreadable):
    """A workbook's date, which is of use only where a date is expected."""

    moment: date  # a datetime, if it has a time of day


NO_SAVED_VALUE = Unreadable("the formula has no saved value; open the workbook in a spreadsheet and save it")


class CellError(Exception):
    """What is wrong with a cell. Whoever catches it knows where the cell is."""


class Row(NamedTuple):
    number: int  # from 1, as a spreadsheet shows it
    cells: list[str]  # stripped, and without empty ones at the end

    def at(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Column(NamedTuple):
    position: int
    title: str

    def __str__(self) -> str:
        letters, rest = "", self.position + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"column {letters} ({self.title!r})" if self.title else f"column {letters}"


@dataclass
class Sheet:
    name: str | None  # None for a CSV file
    decimal_point: bool = False  # whether 1.234 and 1,234 are known to mean what they do in English
    rows: list[Row] = field(default_factory=list)
    size: int = 0
    hidden: bool = False  # and so not read

    def add(self, number: int, cells: list[str]) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            return
        self.rows.append(Row(number, cells))
        self.size += len(cells)
        if len(self.rows) > MAX_ROWS or len(cells) > MAX_COLUMNS or self.size > MAX_CELLS:
            raise InputError(
                f"{self.place(number)}: the table is past the limit of {MAX_ROWS:,} rows, "
                f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
            )

    def place(self, row: int | None = None, column: Column | None = None) -> str:
        parts = (self.name and f"sheet {self.name!r}", row and f"row {row}", column and str(column))
        return ", ".join(part for part in parts if part)


class Findings:
    """Faults, kept so that all are reported at once, and remarks on what was read but left out."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._faults: dict[tuple[str, int, int, str], str] = {}
        self.remarks: list[str] = []

    def __len__(self) -> int:
        return len(self._faults)

    def fault(self, sheet: Sheet, row: int | None, column: Column | None, cause: str) -> None:
        order = (sheet.name or "", row or 0, column.position if column else -1, cause)
        self._faults[order] = located(sheet.place(row, column), cause)

    @contextmanager
    def at(self, sheet: Sheet, row: int, column: Column | None) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            self.fault(sheet, row, column, str(error))

    def remark(self, sheet: Sheet, row: int | None, column: Column | None, text: str) -> None:
        self.remarks.append(located(sheet.place(row, column), text))

    def conclude(self) -> None:
        self.require_none()
        for text in () if self._document.options.quiet else self.remarks:
            _log.warning("%s: %s", self._document.filename, text)

    def require_none(self) -> None:
        if self._faults:
            self.give_up()

    def give_up(self) -> NoReturn:
        lines = [self._faults[order] for order in sorted(list(self._faults)[:_FAULTS_SHOWN])]
        if len(lines) == 1:
            raise InputError(lines[0])
        if len(self) > len(lines):
            lines.append(f"and {len(self) - len(lines):,} more")
        raise FaultListError("\n  ".join([f"{len(self):,} faults", *lines]))


def tidied(cell: str) -> str:
    """Without the spaces, visible or not, that typing and pasting leave around it."""
    return cell.replace("\xa0", " ").strip().strip("\u200b\u200e\u200f\ufeff").strip()


def indent_of(cell: str) -> int:
    if not isinstance(cell, Tidied):
        return 0
    spaces = cell.original[: len(cell.original) - len(cell.original.lstrip())]
    return len(spaces.replace("\u3000", "\t").expandtabs(4)) + cell.padding


def with_original(text: str, original: str, padding: int = 0) -> str:
    if text == original and not padding:
        return text
    cell = Tidied(text)
    cell.original, cell.padding = original, padding
    return cell
