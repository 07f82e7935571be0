"""A single resource or activity of a project, checked by itself."""

from collections.abc import Mapping, Sequence, Set
from itertools import pairwise
from typing import Any, get_args

from gpusched._model import limits
from gpusched._model.errors import did_you_mean
from gpusched._model.limits import MAX_PERIODS, MAX_QUANTITY
from gpusched._model.parts import Activity, CalendarEntry, Demands, Link, LinkType, Mode, Resource
from gpusched._model.validation.sizes import check_count
from gpusched._model.values import (
    LAGS_GO_IN_LINKS,
    Fault,
    as_choice,
    as_list,
    as_name,
    as_object,
    as_whole,
    each_object,
    given,
    optional_cost,
    optional_whole,
    refuse_unknown_keys,
    shown,
)

_RESOURCE_KEYS = {"name", "kind", "capacity", "ready", "due", "penalty", "unit_cost", "calendar"}
_ENTRY_KEYS = {"from", "to", "capacity"}
_ACTIVITY_KEYS = {
    "name",
    "predecessors",
    "links",
    "modes",
    "release",
    "deadline",
    "due",
    "earliness_cost",
    "tardiness_cost",
}
_LINK_KEYS = {"from", "type", "lag", "max_lag", "from_mode", "to_mode"}
_MODE_KEYS = {"duration", "demands"}


def validated_resource(item: Mapping[str, Any]) -> Resource:
    refuse_unknown_keys(item, _RESOURCE_KEYS)
    name = as_name(item.get("name"), "name")
    kind = item.get("kind")
    if isinstance(kind, str) and kind.lower().startswith("doubly"):
        raise Fault("state a doubly constrained resource as one renewable and one nonrenewable", "kind")
    kind = as_choice(kind, "kind", ("renewable", "nonrenewable"))
    if kind == "nonrenewable":
        for key in ("ready", "due", "penalty", "calendar"):
            if (value := item.get(key)) is not None and not (isinstance(value, list | tuple) and not value):
                raise Fault("applies only to a renewable resource, and this one is nonrenewable", key)
    return Resource(
        name,
        kind,
        optional_whole(item, "capacity", MAX_QUANTITY),
        optional_whole(item, "ready", MAX_PERIODS) or 0,
        optional_whole(item, "due", MAX_PERIODS),
        optional_cost(item, "penalty"),
        optional_cost(item, "unit_cost"),
        _calendar(as_list(given(item, "calendar", ()), "calendar")),
    )


def _calendar(listed: Sequence[Any]) -> tuple[CalendarEntry, ...]:
    entries = sorted(each_object(listed, "calendar", _calendar_entry), key=lambda entry: entry.start)
    for first, second in pairwise(entries):
        if second.start < first.end:
            spans = (f"from {entry.start} to {entry.end}" for entry in (first, second))
            raise Fault("the entries {} and {} overlap".format(*spans), "calendar")
    return tuple(entries)


def _calendar_entry(item: Mapping[str, Any]) -> CalendarEntry:
    refuse_unknown_keys(item, _ENTRY_KEYS)
    start, end = (as_whole(item.get(key), key, MAX_PERIODS) for key in ("from", "to"))
    if end <= start:
        raise Fault(
            f"{end} is not after 'from', {start}; 'to' is the first period that the entry leaves out", "to"
        )
    return CalendarEntry(start, end, as_whole(item.get("capacity"), "capacity", MAX_QUANTITY))


def validated_activity(item: Mapping[str, Any], resources: Set[str]) -> Activity:
    refuse_unknown_keys(item, _ACTIVITY_KEYS)
    name = as_name(item.get("name"), "name")
    modes = as_list(item.get("modes"), "modes")
    if not modes:
        raise Fault("an activity needs at least one mode", "modes")
    check_count(len(modes), limits.MAX_MODES_PER_ACTIVITY, "modes", "modes")
    return Activity(
        name,
        _predecessors(as_list(given(item, "predecessors", ()), "predecessors")),
        each_object(modes, "modes", lambda mode: _mode(mode, resources)),
        optional_whole(item, "release", MAX_PERIODS) or 0,
        optional_whole(item, "due", MAX_PERIODS),
        optional_cost(item, "earliness_cost"),
        optional_cost(item, "tardiness_cost"),
        each_object(as_list(item["links"], "links"), "links", _link) if item.get("links") is not None else (),
        optional_whole(item, "deadline", MAX_PERIODS),
    )


def _link(item: Mapping[str, Any]) -> Link:
    refuse_unknown_keys(item, _LINK_KEYS)
    source = as_name(item.get("from"), "from")
    kind = as_choice(given(item, "type", "FS"), "type", get_args(LinkType))
    lag = as_whole(given(item, "lag", 0), "lag", MAX_PERIODS, -MAX_PERIODS)
    max_lag = item.get("max_lag")
    if max_lag is not None and (max_lag := as_whole(max_lag, "max_lag", MAX_PERIODS, -MAX_PERIODS)) < lag:
        raise Fault(f"{max_lag} is below the link's lag of {lag}", "max_lag")
    return Link(source, kind, lag, max_lag, _mode_number(item, "from_mode"), _mode_number(item, "to_mode"))


def _mode_number(item: Mapping[str, Any], key: str) -> int | None:
    return None if item.get(key) is None else as_whole(item[key], key, limits.MAX_MODES_PER_ACTIVITY, 1)


def _predecessors(listed: Sequence[Any]) -> tuple[str, ...]:
    names = {}
    for index, name in enumerate(listed):
        if type(name) is not str:
            key = f"predecessors[{index}]"
            if isinstance(name, Mapping | list | tuple):
                raise Fault(f"expected a name, got {shown(name)}; {LAGS_GO_IN_LINKS}", key)
            name = as_name(name, key)
        names[name] = index
    return tuple(names)


def _mode(item: Mapping[str, Any], resources: Set[str]) -> Mode:
    refuse_unknown_keys(item, _MODE_KEYS)
    duration = as_whole(item.get("duration"), "duration", MAX_PERIODS)
    listed = as_object(given(item, "demands", {}), "demands")
    for name, quantity in listed.items():
        if type(quantity) is not int or not 0 < quantity <= MAX_QUANTITY or name not in resources:
            return Mode(duration, _tidied_demands(listed, resources))
    return Mode(duration, Demands(listed))


def _tidied_demands(listed: Mapping[Any, Any], resources: Set[str]) -> Demands:
    demands = {}
    for key, quantity in listed.items():
        name = key if type(key) is str else as_name(key, "demands")
        if name not in resources:
            raise Fault(f"unknown resource {shown(name)}{did_you_mean(name, resources)}", "demands")
        if name is not key and not isinstance(key, str) and name in listed:
            raise Fault(f"resource {shown(name)} is given twice", "demands")
        if quantity is not None and (amount := as_whole(quantity, f"demands.{name}", MAX_QUANTITY)):
            demands[name] = amount
    return Demands(demands)
