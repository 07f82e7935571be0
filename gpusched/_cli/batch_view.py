"""Many results, as a table and a summary."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import get_args

from gpusched._cli.terminal import amount, count, label, say, say_table
from gpusched._model.result import Result, Status


def show_batch(results: Sequence[Result], seconds: float) -> None:
    several_sets = len({result.set for result in results}) > 1
    rows = [
        (
            label(result.set if several_sets else None, result.instance),
            result.status,
            amount(result.objective),
            amount(result.lower_bound),
            f"{result.schedules:,}",
            f"{result.seconds:.3f}",
            result.reason or "",
        )
        for result in results
    ]
    reason = "Reason" if any(result.reason for result in results) else ""
    say_table(("Project", "Status", "Objective", "Bound", "Schedules", "Seconds", reason), rows, "<<>>>><")

    statuses = Counter(result.status for result in results)
    tally = ", ".join(f"{statuses[status]:,} {status}" for status in get_args(Status) if statuses[status])
    say()
    say(f"{count(len(results), 'project')}: {tally}", bold=True)
    if objectives := [result.objective for result in results if result.objective is not None]:
        say(f"Mean objective {fmean(objectives):,.2f}, over the {len(objectives):,} with a schedule")
    algorithms = ", ".join(sorted({result.algorithm for result in results}))
    schedules = count(sum(result.schedules for result in results), "schedule")
    say(f"{schedules} in {seconds:,.2f} s, by {algorithms} on {results[0].backend}, seed {results[0].seed}")
