"""Names are unique, links lead to activities and modes that exist, and predecessors form no cycle."""

from collections.abc import Sequence

from gpusched._model import limits
from gpusched._model.errors import did_you_mean
from gpusched._model.network import describe_cycle, find_cycle
from gpusched._model.parts import Activity, Resource
from gpusched._model.validation.sizes import check_count
from gpusched._model.values import Fault, shown


def index_by_name(items: Sequence[Resource | Activity], key: str) -> dict[str, int]:
    index_of: dict[str, int] = {}
    for index, item in enumerate(items):
        first = index_of.setdefault(item.name, index)
        if first != index:
            cause = f"duplicate name {shown(item.name)}, which {key}[{first}] has too"
            raise Fault(cause, f"{key}[{index}].name")
    return index_of


def check_network(activities: Sequence[Activity]) -> None:
    index_of = index_by_name(activities, "activities")
    predecessors = []
    for index, activity in enumerate(activities):
        key = "predecessors"
        try:
            predecessors.append([index_of[name] for name in activity.predecessors])
            for number, link in enumerate(activity.links):
                if link.source not in index_of:
                    key = f"links[{number}].from"
                    raise KeyError(link.source)
        except KeyError as error:
            (name,) = error.args
            hint = did_you_mean(name, index_of.keys() - {activity.name})
            path = f"activities[{index}] ({shown(activity.name)}).{key}"
            raise Fault(f"unknown activity {shown(name)}{hint}", path) from None
    if cycle := find_cycle(predecessors):
        raise Fault(describe_cycle([shown(activities[index].name) for index in cycle]), "activities")


def check_modes_of_links(activities: Sequence[Activity]) -> None:
    mode_count, pairs = {activity.name: len(activity.modes) for activity in activities}, {}
    for index, activity in enumerate(activities):
        for number, link in enumerate(activity.links):
            if not link.depends_on_modes:
                continue
            path = f"activities[{index}] ({shown(activity.name)}).links[{number}]"
            if link.source == activity.name:
                raise Fault("a link from an activity to itself cannot depend on modes", path)
            for key, name in (("from_mode", link.source), ("to_mode", activity.name)):
                if (mode := getattr(link, key) or 1) > mode_count[name]:
                    raise Fault(f"{shown(name)} has no mode {mode}, only {mode_count[name]}", f"{path}.{key}")
            pairs[link.source, link.type, index] = mode_count[link.source] * len(activity.modes)
    check_count(sum(pairs.values()), limits.MAX_MODE_PAIRS, "pairs of modes with links", "activities")
