"""Reads what a result claims, checking only its shape. Whether it is true is for the checker."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from gpusched._model.values import Fault, as_list, as_name, as_number, as_object, as_whole, each_object, shown

Interval = tuple[int, int]

_LARGEST = 10**18


class ClaimedActivity(NamedTuple):
    name: str
    mode: int
    intervals: tuple[Interval, ...]


class Claim(NamedTuple):
    activities: tuple[ClaimedActivity, ...]
    objective: Decimal | None
    lower_bound: Decimal | None


def read_claim(result: object) -> Claim:
    try:
        data = as_object(result)
        return Claim(
            each_object(as_list(data.get("activities"), "activities"), "activities", _activity),
            _optional_number(data, "objective"),
            _optional_number(data, "lower_bound"),
        )
    except Fault as fault:
        raise fault.for_user() from None


def _optional_number(data: Mapping[str, Any], key: str) -> Decimal | None:
    return None if data.get(key) is None else as_number(data[key], key)


def _activity(item: Mapping[str, Any]) -> ClaimedActivity:
    name = as_name(item.get("name"), "name")
    mode = _integer(item.get("mode"), "mode")
    listed = as_list(item.get("intervals"), "intervals")
    intervals = tuple(_interval(pair, f"intervals[{index}]") for index, pair in enumerate(listed))
    return ClaimedActivity(name, mode, intervals)


def _interval(pair: Any, key: str) -> Interval:
    if not (isinstance(pair, list | tuple) or getattr(pair, "ndim", 0) == 1) or len(pair) != 2:
        raise Fault(f"expected [start, end], got {shown(pair)}", key)
    return _integer(pair[0], key), _integer(pair[1], key)


def _integer(value: object, key: str) -> int:
    return as_whole(value, key, most=_LARGEST, least=-_LARGEST)
