"""Plans as programs export them, and as gpusched writes them."""

import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest
import xlwt
from openpyxl.styles import Alignment

from gpusched import InputError, Project, read, write
from gpusched._model.parts import Link
from tests.io.samples import refusal
from tests.io.tables.samples import MARCH, book, by_name, capacities, links, modes, table

pytestmark = pytest.mark.usefixtures("without_a_screen")


def test_a_ganttproject_export():
    project = table(
        "ID,Name,Begin date,End date,Duration,Predecessors,Outline number,Resources,Assignments\n"
        "0,Hall,3/1/27,3/3/27,3,,1\n4,Sand,3/1/27,3/2/27,2,,1.1,Ann;Bo,1:50.00;0:200.00\n"
        "5,Oil,3/3/27,3/3/27,1,4,1.2,Ann,1:100.00\n\n\n"
        "ID,Name,Default role\n0,Bo,Default:0\n1,Ann,Default:0\n"
    )
    assert modes(project) == {"Sand": [(2, {"Ann": 1, "Bo": 2})], "Oil": [(1, {"Ann": 2})]}


def test_a_primavera_export(caplog):
    path = book(
        TASK=[["task_code", "wbs_id", "task_name", "target_drtn_hr_cnt", "start_date", "end_date",
               "pred_list"],
              ["Activity ID", "WBS Code", "Activity Name", "Original Duration(h)", "(*)Start", "(*)Finish",
               "(*)Predecessors"],
              ["A1000", "P.1", "Dig", 16, "01-03-2027 08:00", "02-03-2027 17:00"],
              ["A1010", "P.1.1", "Pour", 24, "22-03-2027 08:00", "24-03-2027 17:00", "A1000"]],
        RSRC=[["Resource ID", "Resource Name", "Resource Type", "Max Units/Time(h/d)"],
              ["LAB", "Labourer", "Labor", 32], ["C", "Concrete", "Material", 8]],
        TASKPRED=[["pred_task_id", "task_id", "pred_type", "lag_hr_cnt"],
                  ["Predecessor", "Successor", "Relationship Type", "Lag(h)"], ["A1000", "A1010", "SS", 8]],
        TASKRSRC=[["Activity ID", "Resource ID", "Budgeted Units(h)"],
                  ["A1000", "LAB", 48], ["A1010", "LAB", 24], ["A1010", "C", 90]],
        USERDATA=[["user_data"]],
    )  # fmt: skip
    project = read(path)
    assert modes(project) == {"Dig": [(2, {"Labourer": 3})], "Pour": [(3, {"Labourer": 1})]}
    assert (by_name(project)["Pour"].links, links(project)["Pour"]) == ((Link("Dig", "SS", 1),), set())
    assert (capacities(project), project._origin.plan.start) == ({"Labourer": 4}, date(2027, 3, 1))
    assert "not used: sheet 'USERDATA'" in caplog.text


def test_a_workbook_s_indents_percentages_and_dates():
    def style(workbook):
        for row in (3, 4):
            workbook["Plan"].cell(row, 1).alignment = Alignment(indent=1)
        workbook["Plan"]["D3"].number_format = "0%"

    rows = [["Shell", "3d"], ["a", "2d", "Ann", 0.5], ["b", "1d", "Ann", None, datetime(2027, 3, 3)]]
    path = book(style, Plan=[["Task Name", "Duration", "Assigned To", "Allocation", "Not before"], *rows])
    project = read(path, start=MARCH)
    assert modes(project) == {"a": [(2, {"Ann": 1})], "b": [(1, {"Ann": 2})]}
    assert by_name(project)["b"].release == 2


def test_a_workbook_of_excel_97():
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Plan")
    rows = [["Task", "Duration", "Not before", "After"], ["Shell", 3], ["a", 2], ["b", 3, date(2027, 3, 3)]]
    for number, row in enumerate(rows):
        for position, value in enumerate(row):
            style = xlwt.easyxf(
                "align: indent 1" if value in ("a", "b") else "", "D-MMM-YY" if position == 2 else None
            )
            sheet.write(number, position, value, style)
    workbook.save("plan.xls")
    assert [(it.name, it.release) for it in read("plan.xls", start=MARCH).activities] == [("a", 0), ("b", 2)]
    sheet.row(4).write(0, "c")
    sheet.row(4).set_cell_error(3, "#REF!")
    workbook.save("plan.xls")
    assert "row 5, column D ('After'): the cell shows the error '#REF!'" in refusal("plan.xls")


def test_an_opendocument_spreadsheet():
    def cell(value):
        kind = f'"float" office:value="{value}"' if isinstance(value, int) else '"string"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = [["ID", "Task", "Duration", "After"], [1, "a", 2], [2, "b", "1 wk", 1]]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{it}="urn:oasis:names:tc:opendocument:xmlns:{it}:1.0"' for it in ("office", "table", "text")
    )
    with zipfile.ZipFile("plan.ods", "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        package.writestr("META-INF/manifest.xml", "<manifest/>")
        package.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"<table:table table:name='Plan'>{body}</table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert read("plan.ods") == table("Task,Duration,After\na,2\nb,5,a")


def test_a_written_table_keeps_links_deadlines_and_calendars():
    entries = [{"from": 2, "to": 4, "capacity": 0}, {"from": 4, "to": 9, "capacity": 5}]
    waits = [{"from": "dig 1", "type": "SS", "lag": -1, "max_lag": 3}, {"from": "dig 1", "type": "FF"}]
    stated = {
        "name": "plan",
        "resources": [{"name": "crew", "kind": "renewable", "capacity": 2, "calendar": entries}],
        "activities": [
            {"name": "dig 1", "modes": [{"duration": 2, "demands": {"crew": 1}}]},
            {
                "name": "pour",
                "predecessors": ["dig 1"],
                "links": waits,
                "deadline": 9,
                "modes": [{"duration": 1}],
            },
        ],
    }
    write(project := Project.from_dict(stated), "plan.xlsx")
    assert read("plan.xlsx") == project
    with pytest.raises(InputError, match=r"calendar.* of 'crew'"):
        write(project, "plan.csv")
    del stated["resources"][0]["calendar"]
    write(project := Project.from_dict(stated), "plan.csv")
    assert read(Path("plan.csv"), {"crew": 2}) == project
