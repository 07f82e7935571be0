"""The columns of a task table that got no meaning: which are harmless, and which are errors."""

import re
import shlex
from collections.abc import Sequence

from gpusched._io.tables import cells
from gpusched._io.tables.columns import RESERVED, Columns, may_be_number, mostly, tells_apart
from gpusched._io.tables.dates import is_date
from gpusched._io.tables.headers import BOOKKEEPING, folded, without_unit
from gpusched._io.tables.links import Directory
from gpusched._io.tables.sheet import Column, Row
from gpusched._io.tables.table import Table, to_explain, to_ignore
from gpusched._model.errors import did_you_mean
from gpusched._model.values import shown

# Or, as from and to, the nodes of arrows.
_MAY_BE_DEMANDS = (None, "resources", "units", "heads", "quantity", "group", "wait", "start", "finish")


def account_for_others(table: Table, columns: Columns, spare: Sequence[str], directory: Directory) -> None:
    """What may be a resource's demands, or links, is an error. The rest is listed as unused."""
    for column in table.free():
        filled = [(row, cell) for row in table.rows if (cell := table.cell(row, column))]
        role, title = table.role(column), folded(without_unit(column.title))
        harmless = not title or role not in _MAY_BE_DEMANDS or BOOKKEEPING.fullmatch(title)
        if column.position >= len(table.header.cells):
            for row, cell in filled:
                if cells.is_numeric(cell) or cell in directory:
                    hint = "" if table.sheet.name else "; a list of predecessors with commas needs quotes"
                    table.fault(row, column, f"{shown(cell)} is under no title{hint}")
        elif not columns.links and not role and _names_other_activities(filled, columns, directory):
            option = to_explain(column.title, "predecessors")
            table.fault(None, column, f"this seems to name activities; give {option}, or {to_ignore(column)}")
        elif not columns.id and _may_part_modes(table, columns, column):
            text = "rows of one name are modes, of which one is done; if this tells tasks apart, give"
            table.remark(None, column, f"{text} {to_explain(column.title, 'phase')}")
        elif harmless or is_date(column.title):
            continue
        elif mostly(table, column, lambda cell: may_be_number(cell) and not re.search("[$€£¥]", cell)):
            known = [*spare, *(it.replace("_", " ") for it in RESERVED if title not in it.split("_")[1:])]
            cause = (
                f"these numbers match no resource; give a capacity with {_capacity_option(column)} or in a "
                f"'resources' sheet, a meaning with {to_explain(column.title, 'MEANING')}, "
                f"or {to_ignore(column)}"
            )
            table.fault(None, column, cause + did_you_mean(column.title.lower(), known))
        elif mostly(table, column, lambda cell: cell.lower() in cells.TICKS):
            table.remark(None, column, f"if its ticks are demands, give {_capacity_option(column)}")


def _may_part_modes(table: Table, columns: Columns, column: Column) -> bool:
    of_modes = re.search("mode|option|method|alternative|variant|note|comment|remark", folded(column.title))
    return bool(
        column.title
        and not (of_modes or columns.phases)
        and table.role(column) in (None, "description", "group", "milestone", "unit")
        and not mostly(table, column, may_be_number)
        and tells_apart(table, columns.name, column)
    )


def _capacity_option(column: Column) -> str:
    return f"--capacity {shlex.quote(' '.join(column.title.split()))}=N"


def _names_other_activities(filled: list[tuple[Row, str]], columns: Columns, directory: Directory) -> bool:
    own = [column.position for column in (columns.id, columns.name) if column]
    mentions = sum(
        not re.fullmatch(r"[\d.]+", cell)  # a lone number is as likely a demand, and is dealt with as one
        and directory.mentioned_in(cell)
        and all(folded(cell) != folded(row.at(position)) for position in own)
        for row, cell in filled
    )
    return 2 * mentions > len(filled)
