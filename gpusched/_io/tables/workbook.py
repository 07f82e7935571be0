"""Tables as workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gpusched._io import archives
from gpusched._io.document import Document, NotAProjectError
from gpusched._io.tables import other_workbooks
from gpusched._io.tables.assembly import plan_from
from gpusched._io.tables.grids import (
    error_text,
    fill_merged,
    formatted_text,
    is_read_hidden,
    require_small,
    value_text,
)
from gpusched._io.tables.headers import ROWS_SEARCHED, HeaderFinder
from gpusched._io.tables.layout import is_wanted
from gpusched._io.tables.sheet import NO_SAVED_VALUE, Column, Findings, Sheet
from gpusched._io.text import NOT_XML
from gpusched._model.errors import InputError
from gpusched._model.plan import Plan

SUFFIXES = (".xlsx", ".xlsm")
OTHER_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")
SAVE_AGAIN = "this workbook cannot be read; save it as .xlsx without a password, or as CSV"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_WIDEST_COLUMN = 60
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CELL = 1_048_576, 16_384, 32_767


def is_workbook(filename: str, head: bytes) -> bool:
    """A workbook is a zip archive, but not one of projects."""
    if other_workbooks.recognises(filename, head):
        return True
    if not head.startswith(b"PK") or archives.SUFFIXES.search(filename):
        return False
    return filename.lower().endswith(SUFFIXES) or b"xl/workbook.xml" in head or b"xl/worksheets/" in head


def recognises(document: Document) -> bool:
    return is_workbook(document.filename, document.data)


def parse(document: Document) -> Plan:
    sheets = sheets_of(
        document, lambda sheet: sheet.rows[0] if is_wanted(sheet, document.options.columns) else None
    )
    return plan_from(sheets, document, Findings(document))


def sheets_of(document: Document, find_header: HeaderFinder) -> list[Sheet]:
    """Of a sheet without such a header, only the first rows are read."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl would not write back
            if other_workbooks.recognises(document.filename, document.data):
                return other_workbooks.sheets_of(document.data)
            return _sheets(document.data, find_header)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries let through whatever a damaged part happens to raise
        raise InputError(
            "the workbook is damaged or truncated, or has a password; save it as .xlsx without one"
        ) from error


def _sheets(data: bytes, find_header: HeaderFinder) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string

    package = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in package.namelist():
        raise NotAProjectError("this is not an Excel workbook")
    require_small(package)
    # Some programs save 0 for every formula, and ask the spreadsheet to work them out on opening.
    uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', package.read("xl/workbook.xml")))
    sheets = []
    for source in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        if source.sheet_state != "visible" and not is_read_hidden(source.title):
            sheets.append(Sheet(source.title, hidden=True))
            continue
        xml = package.read(source._worksheet_path)
        formulas: set[tuple[int, int]] = set()
        if _FORMULA.search(xml):
            unevaluated = load_workbook(io.BytesIO(data), read_only=True)[source.title]
            formulas = {
                (cell.row, cell.column) for row in _rows(unevaluated) for cell in row if cell.data_type == "f"
            }
        sheet = _sheet(source, formulas, uncalculated, find_header)
        merged = _MERGED_DOWN.findall(xml)
        fill_merged(sheet, ((column_index_from_string(a.decode()) - 1, int(b), int(c)) for a, b, c in merged))
        sheets.append(sheet)
    return sheets


def _rows(source: Any) -> Iterator[Any]:
    source.reset_dimensions()  # the stated size is often wrong
    yield from source.iter_rows()


def _sheet(
    source: Any, formulas: set[tuple[int, int]], uncalculated: bool, find_header: HeaderFinder
) -> Sheet:
    def text(cell: Any, place: tuple[int, int]) -> str:
        unsaved = (cell.value is None and cell.data_type != "str") or (uncalculated and cell.value == 0)
        return NO_SAVED_VALUE if unsaved and place in formulas else _text(cell)

    sheet, wanted = Sheet(source.title), False
    for number, row in enumerate(_rows(source), 1):
        sheet.add(number, [text(cell, (number, column)) for column, cell in enumerate(row, 1)])
        if not wanted and len(sheet.rows) == ROWS_SEARCHED and not (wanted := bool(find_header(sheet))):
            break
    return sheet


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return error_text(value)
    if not cell.has_style:
        return value_text(value)
    return formatted_text(value, int(cell.alignment.indent), cell.number_format)


def render(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """Each sheet's first row is its titles."""
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill

    for name, rows in sheets.items():
        _require_room(name, rows)
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "gpusched"
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is not None and value != "":
                    _put(sheet.cell(number, column), value)
        for index, title in enumerate(sheet[1]):
            title.font, title.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
            longest = max((len(str(row[index])) for row in rows if index < len(row)), default=0)
            sheet.column_dimensions[title.column_letter].width = min(longest + 3, _WIDEST_COLUMN)
        sheet.freeze_panes = "A2"
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _require_room(name: str, rows: Sequence[Sequence[object]]) -> None:
    """openpyxl would cut a long cell short in silence."""

    def require(size: int, limit: int, unit: str, place: str) -> None:
        if size > limit:
            raise InputError(
                f"{place} would have {size:,} {unit}, and Excel's limit is {limit:,}; write .csv or .json"
            )

    sheet = Sheet(name)
    require(len(rows), _EXCEL_ROWS, "rows", sheet.place())
    require(max(map(len, rows), default=0), _EXCEL_COLUMNS, "columns", sheet.place())
    for number, row in enumerate(rows, 1):
        for position, value in enumerate(row):
            if isinstance(value, str) and 2 * len(value) > _EXCEL_CELL:
                length = len(value.encode("utf-16-le", "surrogatepass")) // 2  # an emoji counts twice
                column = Column(position, str(rows[0][position]) if number > 1 else "")
                require(length, _EXCEL_CELL, "characters", sheet.place(number, column))


def as_stored(text: str) -> str:
    """What a workbook gives back for this text. XML has no control characters, and one kind of line end."""
    return NOT_XML.sub("\ufffd", text).replace("\r\n", "\n").replace("\r", "\n")


def _put(cell: Any, value: object) -> None:
    if isinstance(value, str):
        cell.value = NOT_XML.sub("\ufffd", value)
        cell.data_type = "s"  # or a name that starts with = would be a formula
        cell.number_format = "@"  # and it stays text when someone edits it
    else:
        cell.value = value
        if isinstance(value, datetime.date):
            cell.number_format = "yyyy-mm-dd" + " hh:mm" * isinstance(value, datetime.datetime)
