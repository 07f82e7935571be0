"""Results and their schedules, in each format of `--output`."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gpusched._cli.outputs import json_array, json_lines
from gpusched._model.calendar import Calendar
from gpusched._model.errors import InputError
from gpusched._model.project import Project
from gpusched._model.result import Result
from gpusched._model.timetable import Timetable

if TYPE_CHECKING:
    from gpusched._io.references.records import Comparison


class Run(NamedTuple):
    project: Project
    result: Result
    comparison: "Comparison | None" = None  # with --reference


def json_line(run: Run) -> str:
    """In ASCII, which every shell and editor passes on unchanged."""
    return json.dumps(run.result.to_dict() | (run.comparison._asdict() if run.comparison else {}))


def require_room(outputs: Iterable[Path], projects: int) -> None:
    for output in outputs:
        if projects > 1 and output.suffix.lower() in (".png", ".svg"):
            raise InputError(f"{output}: an image holds one project, not {projects:,}; use .pdf or .html")
        if projects > 1 and output.suffix.lower() == ".xml":
            raise InputError(f"{output}: a Microsoft Project file holds one project, not {projects:,}")


def render(runs: Sequence[Run], calendar: Calendar | None, suffix: str) -> bytes:
    from gpusched._charts.figure import as_file, blank_figure, draw_pages, draw_schedule
    from gpusched._charts.layout import Layout
    from gpusched._charts.page import page
    from gpusched._charts.svg import svg_file
    from gpusched._io.msproject import writer as msproject
    from gpusched._io.schedule_tables import schedule_rows, summary_rows, usage_rows
    from gpusched._io.tables import csv_file, workbook

    if suffix in (".json", ".jsonl"):
        lines = list(map(json_line, runs))
        return json_array(lines) if suffix == ".json" and len(lines) > 1 else json_lines(lines)
    if suffix == ".xml":
        return msproject.render(runs[0].result, calendar)
    timetables = [Timetable(run.project, run.result, calendar) for run in runs]
    if suffix == ".csv":
        return csv_file.render(schedule_rows(timetables))
    if suffix == ".xlsx":
        sheets = {"schedule": schedule_rows, "resource use": usage_rows, "summary": summary_rows}
        return workbook.render({name: rows(timetables) for name, rows in sheets.items()})
    if suffix == ".html":
        return page(timetables)
    if suffix == ".pdf":
        return as_file((figure for timetable in timetables for figure in draw_pages(timetable)), suffix)
    (timetable,) = timetables
    if suffix == ".svg":
        return svg_file(Layout.on_paper(timetable))
    return as_file([draw_schedule(blank_figure(), timetable)], suffix)
