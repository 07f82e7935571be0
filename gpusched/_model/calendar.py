"""Periods as working days."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from gpusched._model.errors import InputError

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
LONGEST_HOLIDAY = 3660  # days
_RANGE = ".."


class Calendar:
    """Period 0 is the first working day from `start`, period 1 the next, and so on.

    Dates are `datetime.date`s or text such as "2027-03-01". A holiday may be a range, as in
    "2027-12-24..2028-01-02". `weekend` names the days of each week without work.
    """

    def __init__(
        self,
        start: date | str,
        holidays: Iterable[date | str] = (),
        weekend: Iterable[str] = ("sat", "sun"),
    ) -> None:
        self._start = as_date(start)
        self._weekend = weekdays_in(weekend)
        self._week = [day for day in range(7) if day not in self._weekend]
        lost = sorted(
            self._count(day)
            for day in dates_in(holidays)
            if day >= self._start and day.weekday() in self._week
        )
        # For each holiday, the first period that comes after it.
        self._delayed = [count - self._count(self._start) - earlier for earlier, count in enumerate(lost)]

    @property
    def days_a_week(self) -> int:
        return len(self._week)

    def day(self, period: int) -> date:
        """The date on which `period` is worked."""
        count = self._count(self._start) + period + bisect_right(self._delayed, period)
        weeks, index = divmod(count, len(self._week))
        ordinal = 1 + 7 * weeks + self._week[index]
        if ordinal > date.max.toordinal():
            raise InputError(f"period {period:,} falls after the year {date.max.year}")
        return date.fromordinal(ordinal)

    def span(self, start: int, finish: int) -> tuple[date, date]:
        """The first and last day worked. A milestone falls at the end of the day before it."""
        last = self.day(max(finish - 1, 0))
        return (self.day(start) if start < finish else last), last

    def _count(self, day: date) -> int:
        """The days before `day` that are no weekend, from the calendar's first Monday."""
        weeks, weekday = divmod(day.toordinal() - 1, 7)
        return weeks * len(self._week) + sum(working < weekday for working in self._week)

    def __repr__(self) -> str:
        return f"<Calendar from {self._start}, {self.days_a_week} days a week, {len(self._delayed)} holidays>"


def days_off(calendar: Calendar) -> tuple[date, list[date], set[int]]:
    """Its start, its holidays, and its weekend with Monday as 0."""
    first, week = calendar._count(calendar._start), calendar._week
    places = (divmod(first + period + earlier, len(week)) for earlier, period in enumerate(calendar._delayed))
    holidays = [date.fromordinal(1 + 7 * weeks + week[index]) for weeks, index in places]
    return calendar._start, holidays, calendar._weekend


def weekdays_in(weekend: Iterable[str]) -> set[int]:
    days = {_weekday(name) for name in _listed(weekend) if name != "none"}
    if len(days) == len(_DAYS):
        raise InputError("the weekend leaves no day to work")
    return days


def dates_in(holidays: Iterable[date | str]) -> set[date]:
    return {day for holiday in _listed(holidays) for day in _dates(holiday)}


def _listed(values: object) -> list[object]:
    if isinstance(values, str):
        return re.findall(r"[^\s,;]+", re.sub(r"\s*\.\.\s*", _RANGE, values.lower()))
    return list(values) if isinstance(values, Iterable) else [values]


def _weekday(name: object) -> int:
    for number, day in enumerate(_DAYS):
        if isinstance(name, str) and len(name) >= 2 and day.startswith(name.lower()):
            return number
    raise InputError(f"{name!r} is not a day of the week; give a weekend such as sat,sun or fri or none")


def _dates(holiday: object) -> list[date]:
    if not isinstance(holiday, str) or _RANGE not in holiday:
        return [as_date(holiday)]
    first, last = map(as_date, holiday.split(_RANGE, 1))
    if not 0 <= (last - first).days <= LONGEST_HOLIDAY:
        raise InputError(f"the holiday {holiday!r} must end after it starts, and within ten years")
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def as_date(value: object) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    # The year comes first, since 01/02/2027 is a different day in different countries.
    if isinstance(value, str) and (parts := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", value.strip())):
        try:
            return date(*map(int, parts.groups()))
        except ValueError:
            raise InputError(f"there is no such date as {value!r}") from None
    raise InputError(f"expected a date as year-month-day, such as 2027-03-01, not {value!r}")
