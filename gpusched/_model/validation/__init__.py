"""Turns a dict in the JSON format into a Problem, or says what is wrong with it and where."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from gpusched._model.limits import MAX_PERIODS
from gpusched._model.parts import FORMAT, Objective, Problem
from gpusched._model.validation.items import validated_activity, validated_resource
from gpusched._model.validation.names import check_modes_of_links, check_network, index_by_name
from gpusched._model.validation.sizes import check_magnitudes, check_sizes, check_unlimited_calendars
from gpusched._model.values import (
    Fault,
    as_choice,
    as_list,
    as_name,
    as_object,
    each_object,
    given,
    optional_whole,
    refuse_unknown_keys,
    shown,
)

_PROJECT_KEYS = {"format", "name", "objective", "deadline", "preemptive", "resources", "activities"}


def validated_problem(data: object) -> Problem:
    try:
        return _project(as_object(data))
    except Fault as fault:
        raise fault.for_user() from None


def require_within_limits(project: Problem) -> None:
    """For a valid project that has been given other dates or costs, each valid in itself."""
    try:
        check_magnitudes(project)
    except Fault as fault:
        raise fault.for_user() from None


def _project(data: Mapping[str, Any]) -> Problem:
    _check_format(data.get("format"))
    refuse_unknown_keys(data, _PROJECT_KEYS)
    name = as_name(given(data, "name", "project"), "name")
    objective = as_choice(given(data, "objective", "makespan"), "objective", get_args(Objective))
    deadline = optional_whole(data, "deadline", MAX_PERIODS)
    preemptive = given(data, "preemptive", False)
    if not isinstance(preemptive, bool):
        raise Fault(f"expected true or false, got {shown(preemptive)}", "preemptive")
    if preemptive and objective != "resource-investment":
        raise Fault(f"only 'resource-investment' allows preemption, not {objective!r}", "preemptive")

    listed_resources = as_list(given(data, "resources", ()), "resources")
    listed_activities = as_list(data.get("activities"), "activities")
    check_sizes(listed_resources, listed_activities)
    resources = each_object(listed_resources, "resources", validated_resource)
    resource_names = index_by_name(resources, "resources").keys()
    activities = each_object(
        listed_activities, "activities", lambda item: validated_activity(item, resource_names)
    )
    check_network(activities)
    check_modes_of_links(activities)

    project = Problem(name, objective, resources, activities, deadline, preemptive)
    check_magnitudes(project)
    check_unlimited_calendars(project)
    return project


def _check_format(stated: object) -> None:
    if stated is None or (isinstance(stated, str) and stated == FORMAT):
        return
    if isinstance(stated, str) and re.fullmatch(r"gpusched/([2-9]|[1-9]\d+)", stated):
        raise Fault(f"{shown(stated)} is newer than {FORMAT!r}, which this version reads; upgrade", "format")
    raise Fault(f"expected {FORMAT!r}, got {shown(stated)}", "format")
