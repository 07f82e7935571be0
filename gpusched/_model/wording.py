"""Figures and names as every message and view writes them."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import TypeVar

T = TypeVar("T")

TEXT_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
ROUND_STEPS = tuple(first * 10**power for power in range(8) for first in (1, 2, 5))  # of a time axis


def spelt(day: date) -> str:
    return f"{day.day} {day:%b} {day.year}" + (f" {day:%H:%M}" if isinstance(day, datetime) else "")


def listed(items: Sequence[T], separator: str = ", ", name: Callable[[T], str] = str, most: int = 6) -> str:
    rest = len(items) - most
    return separator.join(map(name, items[:most])) + (f" and {rest:,} more" if rest > 0 else "")


def amount(value: float | Decimal | None) -> str:
    """A time or a cost, with its decimals if it has any."""
    return "-" if value is None else f"{Decimal(str(value)):,.4f}".rstrip("0").rstrip(".")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def label(set_name: str | None, instance: str) -> str:
    return f"{set_name}/{instance}" if set_name else instance
