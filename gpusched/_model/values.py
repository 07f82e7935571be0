"""Checks single values of a JSON-like document, and says where a bad one is."""

import re
import reprlib
from collections.abc import Callable, Mapping, Sequence, Set
from decimal import Context, Decimal
from numbers import Integral, Real
from typing import Any, TypeVar

from gpusched._model.errors import InputError, did_you_mean
from gpusched._model.limits import COST_DECIMALS, MAX_QUANTITY

LAGS_GO_IN_LINKS = (
    """a lag goes in an activity's links, as in "links": [{"from": "dig", "type": "SS", "lag": 2}]"""
)

_LAG_KEY = re.compile(r"(^|[\W_]|time|min|max)lags?($|[\W_])", re.IGNORECASE)
_FREE = Decimal(0)
_FINEST_COST = Decimal(f"1e-{COST_DECIMALS}")
_EXACT = Context(prec=30, traps=[])  # the caller's own context may round

T = TypeVar("T")


class Fault(Exception):
    """A bad value. Its path is put together on the way out, so that good input does not pay for it."""

    def __init__(self, cause: str, path: str = "") -> None:
        self.cause = cause
        self.path = path

    def inside(self, key: str, index: int | None = None, item: object = None) -> "Fault":
        """The same fault, seen from the owner of `key`. An `item` that has a name is called by it."""
        step = key if index is None else f"{key}[{index}]"
        if isinstance(item, Mapping) and isinstance(item.get("name"), str | Integral):
            step += f" ({shown(item['name'])})"
        return Fault(self.cause, f"{step}.{self.path}" if self.path else step)

    def for_user(self) -> InputError:
        return InputError(f"{self.path}: {self.cause}" if self.path else self.cause)


def shown(value: object) -> str:
    """A value as a message quotes it, never at great length."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return repr(value if len(value) <= 80 else f"{value[:77]}...")
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a number of over 40 digits"
    return str(value)[:40] if isinstance(value, Real | Decimal) else reprlib.repr(value)


def as_object(value: object, key: str = "") -> Mapping[Any, Any]:
    if type(value) is dict or isinstance(value, Mapping):
        return value
    raise _expected("an object", value, key)


def as_list(value: object, key: str) -> Sequence[Any]:
    if isinstance(value, list | tuple):
        return value
    if getattr(value, "ndim", 0) > 0:
        return list(value)  # type: ignore[call-overload, no-any-return]
    raise _expected("a list", value, key)


def each_object(items: Sequence[Any], key: str, build: Callable[[Mapping[str, Any]], T]) -> tuple[T, ...]:
    built: list[T] = []
    try:
        for item in items:
            built.append(build(as_object(item)))
    except Fault as fault:
        raise fault.inside(key, len(built), item) from None
    return tuple(built)


def refuse_unknown_keys(item: Mapping[Any, Any], known: Set[str]) -> None:
    if item.keys() <= known:
        return
    key = next(key for key in item if key not in known)
    if isinstance(key, str) and _LAG_KEY.search(key) and "lag" not in known:
        raise Fault(LAGS_GO_IN_LINKS, key)
    hint = did_you_mean(str(key).lower(), sorted(known), or_list="the keys are")
    raise Fault(f"unknown key {shown(key)}{hint}")


def as_name(value: object, key: str) -> str:
    if isinstance(value, str):
        if not value or value.isspace():
            raise Fault("a name cannot be empty", key)
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 10**40:
        return str(value)
    raise _expected("a name", value, key)


def as_choice(value: object, key: str, choices: Sequence[str]) -> Any:
    if isinstance(value, str) and value in choices:
        return str(value)
    listed = ", ".join(map(repr, choices))
    in_their_case = str.upper if choices[0].isupper() else str.lower
    hint = did_you_mean(in_their_case(value), choices) if isinstance(value, str) else ""
    raise Fault(_expected(f"one of {listed}", value, key).cause + hint, key)


def as_number(value: object, key: str) -> Decimal:
    """The finite number that `value` is. A float counts as the decimal that it prints as."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise _expected("a number", value, key)
    number = Decimal(int(value)) if isinstance(value, Integral) else Decimal(str(value), _EXACT)
    if not number.is_finite():
        raise _expected("a finite decimal number", value, key)
    return number


def as_whole(value: object, key: str, most: int, least: int = 0) -> int:
    if type(value) is int and least <= value <= most:
        return value
    number = _in_range(value, key, least, most)
    if number != number.to_integral_value():
        raise _expected("a whole number", value, key)
    return int(number)


def given(item: Mapping[str, Any], key: str, default: object) -> Any:
    value = item.get(key)
    return default if value is None else value


def optional_whole(item: Mapping[str, Any], key: str, most: int) -> int | None:
    value = item.get(key)
    return None if value is None else as_whole(value, key, most)


def optional_cost(item: Mapping[str, Any], key: str) -> Decimal:
    value = item.get(key)
    if value is None:
        return _FREE
    number = _in_range(value, key, 0, MAX_QUANTITY)
    cost = number.quantize(_FINEST_COST, context=_EXACT)
    if cost != number:
        raise Fault(f"{shown(value)} has more than {COST_DECIMALS} decimals", key)
    return Decimal(int(cost)) if cost == int(cost) else cost.normalize(_EXACT)


def _in_range(value: object, key: str, least: int, most: int) -> Decimal:
    number = as_number(value, key)
    if number < least:
        raise Fault(f"{shown(value)} is " + (f"below the limit of {least:,}" if least else "negative"), key)
    if number > most:
        raise Fault(f"{shown(value)} is above the limit of {most:,}", key)
    return number


def _expected(what: str, value: object, key: str) -> Fault:
    if value is None and key:
        return Fault(f"missing; expected {what}", key)
    return Fault(f"expected {what}, got {shown(value)}", key)
