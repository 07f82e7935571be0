"""The optimum of a tiny project, by trying every mode and every time. Shares no code with the product."""

from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import combinations
from typing import NamedTuple


class Optimum(NamedTuple):
    objective: Fraction
    activities: list  # as in a result


def optimum(project: dict, allowed_modes=None) -> Optimum | None:
    """None if there is no schedule. `allowed_modes` maps activity names to mode indexes from 0.

    The only pruning is by cost so far, which never falls. Keep to about 5 activities of up to 3 periods,
    and fewer under resource investment or preemption.
    """
    objective = project.get("objective", "makespan")
    investment = objective == "resource-investment"
    jobs = {job["name"]: job for job in project["activities"]}
    resources = {resource["name"]: resource for resource in project.get("resources", [])}
    graph = {name: job.get("predecessors", []) for name, job in jobs.items()}
    order = list(TopologicalSorter(graph).static_order())
    dates = [job.get("release", 0) for job in jobs.values()] + [r.get("ready", 0) for r in resources.values()]
    dates += [job.get("due", 0) for job in jobs.values() if investment]
    # One period more than can be needed, so that too short a horizon in the product would show.
    end = max(dates) + sum(max(mode["duration"] for mode in job["modes"]) for job in jobs.values()) + 1
    end = min(end, project.get("deadline", end))
    price = {
        (id(item), key): int(Fraction(str(item.get(key, 0))) * 10_000)
        for item in (*jobs.values(), *resources.values())
        for key in ("unit_cost", "penalty", "earliness_cost", "tardiness_cost")
    }
    use = {name: [0] * (end if r["kind"] == "renewable" else 1) for name, r in resources.items()}
    placed, best = {}, None

    def cost_so_far():
        if objective == "makespan":
            return 10_000 * max(finish for _, _, finish in placed.values())
        total = 0
        for name, resource in resources.items():
            if investment or resource["kind"] == "nonrenewable":
                total += price[id(resource), "unit_cost"] * max(use[name], default=0)
            elif "due" in resource:
                last = max((period + 1 for period, units in enumerate(use[name]) if units), default=0)
                total += price[id(resource), "penalty"] * max(0, last - resource["due"])
        for name, (_, _, finish) in placed.items():
            if investment and "due" in (job := jobs[name]):
                total += price[id(job), "earliness_cost"] * max(0, job["due"] - finish)
                total += price[id(job), "tardiness_cost"] * max(0, finish - job["due"])
        return total

    def timings(earliest, duration):
        if duration and project.get("preemptive"):
            return ((periods, periods[-1] + 1) for periods in combinations(range(earliest, end), duration))
        return ((range(t, t + duration), t + duration) for t in range(earliest, end - duration + 1))

    def occupy(mode, periods, sign):
        """Whether the resources allow it."""
        allowed = True
        for name, units in mode.get("demands", {}).items():
            resource = resources[name]
            for period in periods if resource["kind"] == "renewable" else [0]:
                use[name][period] += sign * units
                allowed &= use[name][period] <= resource.get("capacity", use[name][period])
                allowed &= not units or period >= resource.get("ready", 0)
        return allowed

    def extend():
        nonlocal best
        name = order[len(placed)]
        earliest = max([jobs[name].get("release", 0), *(placed[other][2] for other in graph[name])])
        for index, mode in enumerate(jobs[name]["modes"]):
            if allowed_modes and index not in allowed_modes[name]:
                continue
            for periods, finish in timings(earliest, mode["duration"]):
                placed[name] = index, periods, finish
                if occupy(mode, periods, +1) and (best is None or cost_so_far() < best[0]):
                    if len(placed) < len(order):
                        extend()
                    else:
                        best = cost_so_far(), dict(placed)
                occupy(mode, periods, -1)
                del placed[name]

    extend()
    if best is None:
        return None
    activities = [
        {"name": name, "mode": index + 1, "intervals": _intervals(periods) or [[finish, finish]]}
        for name, (index, periods, finish) in best[1].items()
    ]
    return Optimum(Fraction(best[0], 10_000), activities)


def _intervals(periods):
    starts = [period for period in periods if period - 1 not in periods]
    ends = [period + 1 for period in periods if period + 1 not in periods]
    return [list(pair) for pair in zip(starts, ends, strict=True)]
