"""The limits on a project as a whole: its counts, its horizon and the largest cost that it could have."""

from collections.abc import Mapping, Sequence
from typing import Any

from gpusched._model import limits
from gpusched._model.costs import Costs, charged_costs
from gpusched._model.limits import MAX_PERIODS
from gpusched._model.parts import Activity, Problem
from gpusched._model.values import Fault, shown


def check_sizes(resources: Sequence[Any], activities: Sequence[Any]) -> None:
    """Counts before anything is built, so that too large a project is refused at once."""
    if not activities:
        raise Fault("a project needs at least one activity", "activities")
    check_count(len(resources), limits.MAX_RESOURCES, "resources", "resources")
    check_count(len(activities), limits.MAX_ACTIVITIES, "activities", "activities")
    check_count(_total(activities, "modes"), limits.MAX_MODES, "modes in all", "activities")
    check_count(_total(activities, "predecessors"), limits.MAX_ARCS, "predecessors in all", "activities")
    check_count(_total(activities, "links"), limits.MAX_LINKS, "links in all", "activities")
    entries = _total(resources, "calendar")
    check_count(entries, limits.MAX_CALENDAR_ENTRIES, "calendar entries in all", "resources")


def _total(items: Sequence[Any], key: str) -> int:
    return sum(
        [
            _length(item[key])
            for item in items
            if (type(item) is dict or isinstance(item, Mapping)) and key in item
        ]
    )


def _length(items: Any) -> int:
    return len(items) if isinstance(items, list | tuple) or getattr(items, "ndim", 0) > 0 else 0


def check_count(count: int, limit: int, what: str, key: str) -> None:
    if count > limit:
        raise Fault(f"{count:,} {what} are above the limit of {limit:,}", key)


def check_unlimited_calendars(project: Problem) -> None:
    """Outside its calendar's entries, such a resource has a capacity of all that could be used at once."""
    for resource in project.resources:
        if resource.calendar and resource.capacity is None:
            name = resource.name
            use = _most_use(project, name)
            if use > limits.MAX_QUANTITY:
                raise Fault(
                    f"{shown(name)} has a calendar but no capacity, and its demands sum to {use:,}, which is "
                    f"above the limit of {limits.MAX_QUANTITY:,}; give it a capacity",
                    "resources",
                )


def check_magnitudes(project: Problem) -> None:
    costs = charged_costs(project)
    activities = project.activities
    latest_date = max(
        [resource.ready for resource in project.resources]
        + [activity.release for activity in activities]
        + [activity.due or 0 for activity, cost in zip(activities, costs.earliness, strict=True) if cost]
    )
    work = sum(max([mode.duration for mode in activity.modes]) for activity in activities)
    waiting = _longest_waits(activities)
    horizon = latest_date + work + waiting
    if horizon > MAX_PERIODS:
        lags = f" and lags to {waiting:,}" if waiting else ""
        raise Fault(
            f"the horizon of {horizon:,} periods is above the limit of {MAX_PERIODS:,} (the longest "
            f"durations sum to {work:,}{lags}, from period {latest_date:,}); use a coarser unit of time"
        )
    last_entry = max(
        [resource.calendar[-1].end for resource in project.resources if resource.calendar], default=0
    )
    worst = _worst_cost(project, costs, max(latest_date, last_entry) + work + waiting)
    if worst >= limits.OBJECTIVE_LIMIT:
        raise Fault(
            f"the objective could reach {worst // costs.scale:,}, and is exact only below the limit of "
            f"{limits.OBJECTIVE_LIMIT // costs.scale:,}; state costs in a larger unit or with fewer decimals"
        )


def _longest_waits(activities: Sequence[Activity]) -> int:
    """The longest lag that must follow each activity's start, and each one's finish, summed."""
    longest: dict[tuple[str, str], int] = {}
    for activity in activities:
        for link in activity.links:
            forwards, backwards = (link.source, link.type[0]), (activity.name, link.type[1])
            longest[forwards] = max(longest.get(forwards, 0), link.lag)
            longest[backwards] = max(longest.get(backwards, 0), -(link.max_lag or 0))
    return sum(longest.values())


def _worst_cost(project: Problem, costs: Costs, horizon: int) -> int:
    worst = horizon * (sum(costs.penalty) + sum(map(max, costs.earliness, costs.tardiness)))
    for resource, price in zip(project.resources, costs.unit_cost, strict=True):
        if price:
            worst += price * _most_use(project, resource.name)
    return worst


def _most_use(project: Problem, name: str) -> int:
    return sum(max([mode.demands.get(name, 0) for mode in a.modes]) for a in project.activities)
