"""Gives the columns of a task table their meanings."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple, NoReturn

from gpusched._io.tables import cells, times
from gpusched._io.tables.dates import is_date, lacks_year
from gpusched._io.tables.headers import folded
from gpusched._io.tables.layout import guessed_titles
from gpusched._io.tables.links import SEPARATOR, Directory, link_type
from gpusched._io.tables.sheet import NO_SAVED_VALUE, CellError, Column, Row, Unreadable
from gpusched._io.tables.table import Table, matching_name, to_explain, to_ignore
from gpusched._model.errors import did_you_mean
from gpusched._model.values import shown

# A resource may have any other title for its name.
RESERVED = (
    *("id", "activity", "description", "predecessors", "successors", "lag", "duration", "man_days"),
    *("min_crew", "max_crew", "release", "due", "earliness_cost", "tardiness_cost"),
)
_LINKS_SAMPLED = 200


class LinkColumns(NamedTuple):
    column: Column
    to_successors: bool
    type: Column | None = None
    lag: Column | None = None
    lag_unit: Column | None = None


@dataclass
class Columns:
    """Those that say which task a row is, how long it takes and what it needs."""

    name: Column
    id: Column | None = None  # if it tells tasks apart
    other_ids: list[Column] = field(default_factory=list)  # mere numbering
    by_row: bool = False  # whether links count the rows
    duration: Column | None = None
    man_days: Column | None = None
    start: Column | None = None
    finish: Column | None = None
    links: list[LinkColumns] = field(default_factory=list)
    demands: dict[str, Column] = field(default_factory=dict)  # by resource, in the table's order
    phases: list[Column] = field(default_factory=list)

    def label(self, row: Row) -> str:
        return row.at(self.name.position) or (row.at(self.id.position) if self.id else "")


def assign_columns(table: Table, resources: Sequence[str]) -> Columns:
    for column, title in ((it, table.header.at(it.position)) for it in table.columns):
        if type(title) is Unreadable and any(map(cells.is_numeric, table.filled(column))):
            table.fault(None, column, title)
    demands = _demand_columns(table, resources)
    ids = [*table.offered("id"), *table.offered("wbs")]
    # Beside IDs, a mere description leaves them as the names.
    name = table.take("activity") or table.take(
        "description", lambda it: not ids or folded(it.title) == "summary"
    )
    subtask = table.take("subtask", lambda it: name and _is_finer(table, name, it))
    name, above = (subtask, name) if subtask else (name, None)
    duration, man_days = _sizes(table)
    start = table.take("start", lambda it: any(map(_may_be_date, table.filled(it))))
    finish = start and (table.take("finish") or (None if duration or man_days else table.take("due")))
    if not (name := name or next(iter(ids), None)):
        _refuse_for_lack_of(table, ["activity"])
    if not (duration or man_days or finish):
        _refuse_for_lack_of(table, ["duration", "man-days"])
    table.taken.add(name)
    columns = Columns(name, duration=duration, man_days=man_days, start=start, finish=finish, demands=demands)
    columns.links, columns.phases = _link_columns(table), table.take_all("phase")
    columns.phases += table.take_all(
        "group", lambda it: _is_scattered(table, name) and tells_apart(table, name, it)
    )
    columns.phases += [above] if above else []
    _choose_id(
        table, columns, ids or [it for it in table.columns[:1] if it < name and _counts_rows(table, it)]
    )
    return columns


def mostly(table: Table, column: Column, holds: Callable[[str], object]) -> bool:
    uses = Counter(table.filled(column))
    return 2 * sum(count for cell, count in uses.items() if holds(cell)) > uses.total()


def is_a_count(cell: str) -> bool:
    """Of a column titled 'crew', say, which then has one resource's demands and no names."""
    counts = cells.is_numeric(cell) and cell[0].isdecimal()
    return cells.flag(cell) is not None or (counts and cell.lstrip("0123456789.,% ").lower() in cells.HEADS)


def _is_scattered(table: Table, names: Column) -> bool:
    """Whether a name comes back after others, as those of modes seldom do."""
    turns = [name for name, _ in groupby(table.filled(names))]
    return len(turns) > len(set(turns))


def _is_finer(table: Table, names: Column, column: Column) -> bool:
    """Whether it has the tasks, under names that are repeated or written once for several."""
    return len(table.filled(column)) > len(set(table.filled(names))) and not mostly(table, column, is_a_count)


def tells_apart(table: Table, names: Column, column: Column) -> bool:
    """Rows of one name. Small numbers may be the demands of a task's modes, so they tell nothing."""
    pairs = {(row.at(names.position), cell) for row in table.rows if (cell := table.cell(row, column))}
    return len(pairs) > len(dict(pairs)) and not mostly(
        table, column, lambda it: is_a_count(it) and len(it) < 3
    )


def take_only(table: Table, role: str, fits: Callable[[Column], object] = lambda _: True) -> Column | None:
    """For a meaning that two columns could contradict each other on."""
    first = table.take(role, fits)
    for column in table.take_all(role, fits) if first and not table.is_explained(first) else ():
        table.fault(None, column, f"{first} says the same; {to_ignore(column)}")
    return first


def _counts_rows(table: Table, column: Column) -> bool:
    """A first column of 1, 2, 3 and so on holds IDs, whatever its title."""
    numbers = table.filled(column)
    free = column.title and column not in table.taken and not table.role(column)
    return bool(free) and len(numbers) > 3 and numbers == [str(it + 1) for it in range(len(numbers))]


def _demand_columns(table: Table, resources: Sequence[str]) -> dict[str, Column]:
    demands: dict[str, Column] = {}
    for column in table.columns:
        resource, role = matching_name(column.title, resources), table.role(column)
        reserved = (
            role in RESERVED and folded(role) == folded(column.title) and table.offered(role)[0] == column
        )
        if resource and not reserved and not table.is_explained(column):
            table.taken.add(column)
            if (first := demands.setdefault(resource, column)) is not column:
                table.fault(None, column, f"{first} is for {shown(resource)} already")
    return demands


def _sizes(table: Table) -> tuple[Column | None, Column | None]:
    """A title may promise more than its column holds, as an 'effort' of high or low does."""

    def has_numbers(column: Column) -> bool:
        return any(may_be_number(cell) or re.match(r"\d+ ?\w+ \d", cell) for cell in table.filled(column))

    def minutes(column: Column) -> list[object]:
        return [(time := table.time(row, column, needed=False)) and time.minutes for row in table.rows]

    first = next(iter(table.offered("duration")), None)
    duration = take_only(
        table, "duration", lambda it: it == first or (first and minutes(it) != minutes(first))
    )
    needless = duration is not None and has_numbers(duration)
    man_days = take_only(table, "man_days", lambda column: has_numbers(column) or not needless)

    def is_duration(column: Column) -> bool:
        """Beside man-days, a title such as 'hours' is the same work again."""
        return has_numbers(column) and not (man_days and times.measure_named(column.title))

    return duration or table.take("estimate", is_duration), man_days


def _link_columns(table: Table) -> list[LinkColumns]:
    """A column of types or lags belongs to the column of links before it, or else to the first."""
    links = [LinkColumns(it, False) for it in table.take_all("predecessors")]
    links += [LinkColumns(it, True) for it in table.take_all("successors")]
    if not links:
        return []
    types = take_link_types(table)
    beside = {column.position + 1 for column in (*types, *(link.column for link in links))}
    lags = table.take_all("lag") or table.take_all(
        "wait", lambda it: it.position in beside and mostly(table, it, cells.is_numeric)
    )
    owners = [index for index, link in enumerate(links) if not link.to_successors] or range(len(links))
    for column in (*types, *lags):
        index = max((it for it in owners if links[it].column < column), default=owners[0])
        link, is_type = links[index], column in types
        if first := link.type if is_type else link.lag:
            table.fault(None, column, f"{first} says the same; {to_ignore(column)}")
        links[index] = link._replace(type=column) if is_type else link._replace(lag=column)
    unit = table.take("lag_unit")
    return [link._replace(lag_unit=unit) for link in links]


def take_link_types(table: Table) -> list[Column]:
    """Whatever their titles, but as a unit, SF is square feet."""
    types = table.take_all(
        "link_type", lambda it: mostly(table, it, _holds_link_types) or not table.filled(it)
    )
    others = (it for it in table.free() if not re.match("u(nit|om)", folded(it.title)))
    types += [it for it in others if mostly(table, it, _holds_link_types)]
    table.taken.update(types)
    return types


def _holds_link_types(cell: str) -> bool:
    if cell[0] not in "FSEPfsep":
        return False
    try:
        return all(link_type(part.strip()) for part in SEPARATOR.split(cell)[::2])
    except CellError:
        return False


def _choose_id(table: Table, columns: Columns, ids: list[Column]) -> None:
    """Whatever the links go by. IDs that no link uses must not part a task from its modes."""
    cited = [
        (index, str(cell), link.to_successors)
        for link in columns.links
        for index, row in enumerate(table.rows)
        if (cell := table.cell(row, link.column)) and not isinstance(cell, Unreadable)
    ]
    cited = cited[:: len(cited) // _LINKS_SAMPLED + 1]

    def score(*spellings: Sequence[str]) -> tuple[int, int]:
        """The links that find a row, and those of them that run down the table."""
        directory = Directory(*(((it, index) for index, it in enumerate(names) if it) for names in spellings))
        found = [
            (rows[0] > index) == forwards
            for index, cell, forwards in cited
            for mention in directory.mentions(cell)
            if (rows := directory.matches(mention.name))
        ]
        return len(found), sum(found)

    texts = {column: [table.cell(row, column) for row in table.rows] for column in (*ids, columns.name)}
    scores = {column: score(names) if cited else (0, 0) for column, names in texts.items()}
    numbers = [str(index + 1) for index in range(len(table.rows))]
    best = max(ids, key=lambda column: scores[column][0], default=None)
    if best and best != columns.name:
        is_wbs = table.role(best) == "wbs"
        of_groups = is_wbs and len(set(texts[best])) < len(set(texts[columns.name]))
        if not scores[best][0] and (scores[columns.name][0] or of_groups):
            best = None
        elif cited and is_wbs and any("." in text for text in texts[best]):
            columns.by_row = score(numbers) > scores[best]
        elif cited and not scores[best][0] and not any(map(str.isdecimal, texts[best])):
            columns.by_row = score(numbers)[0] > 0
    if cited and not best:
        columns.by_row = score(texts[columns.name], numbers)[0] > scores[columns.name][0]
    columns.id, columns.other_ids = best, [column for column in ids if column != best]
    table.taken.update(ids[:1], [best] if best else [])


def _refuse_for_lack_of(table: Table, titles: list[str]) -> NoReturn:
    free = table.free()
    guess = guessed_titles(table.header, table.rows).get(titles[0])
    near = next((it for it in free if did_you_mean(it.title.lower(), titles)), None)
    near = near or next((it for it in free if it.title == guess), None)
    option = to_explain(near.title if near else "TITLE", titles[0])
    table.fault(
        None, near, f"no column is titled {' or '.join(map(repr, titles))}; say which is with {option}"
    )
    table.findings.give_up()


def may_be_number(cell: str) -> bool:
    return cell == NO_SAVED_VALUE or cells.is_numeric(cell)


def _may_be_date(cell: str) -> bool:
    return is_date(cell) or lacks_year(cell) or bool(re.fullmatch(r"[45]\d{4}", cell))
