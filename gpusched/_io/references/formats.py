"""Files of best known values, told apart by content: tables, and PSPLIB's solution lists."""

import csv
import math
import re
from collections.abc import Iterator
from posixpath import splitext

from gpusched._io.references.matching import PROJECT_EXTENSION, is_public_set
from gpusched._io.references.records import Record
from gpusched._io.text import encodable, excerpt, places_of
from gpusched._model.errors import InputError, naming

_PSPLIB_INFEASIBLE = 16384
_MISSING = frozenset(("", "-", "na", "n/a", "nan", "null", "none", "#n/a"))
_INFEASIBLE = ("infeasible", "unsat")
_RANGE = re.compile(r"([0-9]*) *\.\. *([0-9]*)")
_LIST_HEADER = re.compile(r"\W*par\w*\W+inst\w*\W+(?=makespan|ub|lb)(.*)", re.IGNORECASE)
_LIST_NAME = re.compile(r"([a-z]\d+)(?:opt|hrs|lb)\.(sm|mm)", re.IGNORECASE)
_HEADINGS = {
    "instance": ("instance", "ref1", "problem"),
    "set": ("set", "family"),
    "best": ("bestknown", "ubvalue", "upperbound", "ub"),
    "bound": ("lowerbound", "lbvalue", "lb"),
    "optimum": ("optvalue", "optimum"),
    "critical_path": ("criticalpath", "cpm"),
}


def parse_records(text: str, file_name: str) -> Iterator[tuple[int, Record]]:
    """Each record, with the number of its line."""
    lines = text.split("\n")
    for at, line in enumerate(lines):
        if header := _LIST_HEADER.match(line):
            return _solution_list(lines, at, re.findall(r"\w+", header[1].lower()), file_name)
        if re.search("inst|ref1|problem", line, re.IGNORECASE):
            for delimiter in ",;\t|":
                columns = places_of(_cells(line, delimiter), _HEADINGS)
                if "instance" in columns and ("best" in columns or "optimum" in columns):
                    return _table(lines, at, delimiter, columns, file_name)
    raise InputError(
        "this is not a file of best known values: expected a table with the columns 'instance' and "
        "'best_known', one with 'problem' and 'optimum', a PSPLIB solution list, or "
        "a table from solutionsupdate.ugent.be"
    )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise InputError(f"this is not a table: {error}") from None


def _table(
    lines: list[str], at: int, delimiter: str, columns: dict[str, int], file_name: str
) -> Iterator[tuple[int, Record]]:
    header = _cells(lines[at], delimiter)
    # Ghent's tables name their set above the header, and list their sources below the rows.
    from_ghent = header[columns["instance"]].lower() == "ref1"
    above = {pair[0].lower(): pair[1] for line in lines[:at] if len(pair := _cells(line, delimiter)) > 1}
    title = _set_name(above["title"], above.get("format", "")) if from_ghent and "title" in above else None
    of_optima = header[columns["instance"]].lower() == "problem"
    needed = max(columns["instance"], columns.get("best", 0), columns.get("optimum", 0) if of_optima else 0)
    # Every set with lags has a psp1, and only the name of its list tells which is meant.
    if of_optima and is_public_set(stem := splitext(file_name)[0]):
        title = stem
    for number, line in enumerate(lines[at + 1 :], at + 2):
        with naming(f"line {number}"):
            cells = _cells(line, delimiter)
            if from_ghent and any(cell.startswith("#") for cell in cells):
                return
            if not any(cells) or cells == header or cells[0].startswith("#"):
                continue
            if len(cells) <= needed or any(cells[len(header) :]):
                raise InputError(f"the header has {len(header)} cells, but this row has {len(cells)}")
            row = {column: cells[place] for column, place in columns.items() if place < len(cells)}
            record = _record(row, row.get("set") or title, delimiter)
        yield number, record


def _record(row: dict[str, str], set_name: str | None, delimiter: str) -> Record:
    if not row["instance"]:
        raise InputError("the instance has no name")
    if encodable(names := f"{set_name}{row['instance']}") != names:
        raise InputError("the text is not valid UTF-8 or UTF-16; save the file as UTF-8")
    infeasible = any(row.get(key, "").lower() in _INFEASIBLE for key in ("best", "optimum"))
    if still_open := _RANGE.fullmatch(row.get("optimum", "")):
        row = row | {"bound": still_open[1], "best": still_open[2], "optimum": ""}
    best, bound, optimum = (
        None if infeasible else _number(row.get(key, ""), delimiter) for key in ("best", "bound", "optimum")
    )
    if optimum is not None and optimum > 0 and best in (None, optimum):
        best = bound = optimum
    if best is not None and bound is not None and bound > best:
        raise InputError(f"the lower bound {bound} is above the best known value {best}")
    return Record(
        set_name, PROJECT_EXTENSION.sub("", row["instance"]), best, bound, infeasible, "critical_path" in row
    )


def _number(cell: str, delimiter: str) -> float | None:
    if cell.lower() in _MISSING:
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) or (
        delimiter == ";" and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)
    ):
        raise InputError(f"{cell!r} could have thousands or decimals; write it as 1234 or as 1.2340")
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"expected a number from 0, 'infeasible' or nothing, not {excerpt(cell)}")
    return int(value) if value.is_integer() else value


def _set_name(title: str, kind: str) -> str:
    multi_mode = kind.lower() == "mm" and "mm" not in title.lower()
    return title.lower() + "mm" * multi_mode


def _solution_list(
    lines: list[str], at: int, headings: list[str], file_name: str
) -> Iterator[tuple[int, Record]]:
    prefix, kind = _listed_set("\n".join(lines[:at]), file_name)
    proven = "cpu" in headings  # the lists of optima give a solving time; the others, a date and an author
    names = [heading for heading in headings[:2] if heading in ("makespan", "ub", "lb")]
    for number, line in enumerate(lines[at + 1 :], at + 2):
        cells = re.findall(r'[^\s,;*"]+', line)
        if not cells or not cells[0].isdecimal():
            continue
        numbers = cells[: 2 + len(names)]
        if len(numbers) < 2 + len(names) or not all(re.fullmatch(r"[0-9]{1,9}", each) for each in numbers):
            raise InputError(
                f"line {number}: expected a parameter, an instance and a makespan, not {excerpt(line)}"
            )
        parameter, instance, *values = map(int, numbers)
        row = dict(zip(names, values, strict=True))
        best = row.get("makespan", row.get("ub"))
        name = _set_name(prefix, kind), f"{prefix.lower()}{parameter}_{instance}"
        if best == _PSPLIB_INFEASIBLE:
            yield number, Record(*name, None, infeasible=True, is_makespan=True)
        else:
            yield number, Record(*name, best, best if proven else row.get("lb"), is_makespan=True)


def _listed_set(preamble: str, file_name: str) -> tuple[str, str]:
    """What the instances' names start with, and `sm` or `mm`."""
    stated = re.search(r"instance\s+set\W+(\w+)", preamble, re.IGNORECASE)
    kind = re.search(r"\btype\W+(sm|mm)\b", preamble, re.IGNORECASE)
    if stated and kind:
        return stated[1], kind[1]
    if named := _LIST_NAME.search(preamble) or _LIST_NAME.search(file_name):
        return named[1], named[2]
    raise InputError("the list does not say which set it is for; give it PSPLIB's name, such as j30hrs.mm")
