"""A project small enough to solve by hand, and its best schedule."""

import json
from pathlib import Path


def shed(name="shed", objective="resource-tardiness", first="walls", **more):
    """The saw is ready at 1 and due at 5. Fast walls cost 3 x 2.5 of timber and 1 x 10 overdue: 17.5.

    Slow walls cost 1 x 2.5 and 3 x 10.
    """
    return {
        "format": "gpusched/1",
        "name": name,
        "objective": objective,
        "resources": [
            {"name": "saw", "kind": "renewable", "capacity": 1, "ready": 1, "due": 5, "penalty": 10},
            {"name": "timber", "kind": "nonrenewable", "unit_cost": 2.5},
        ],
        "activities": [
            {
                "name": first,
                "predecessors": [],
                "modes": [
                    {"duration": 4, "demands": {"saw": 1, "timber": 1}},
                    {"duration": 2, "demands": {"saw": 1, "timber": 3}},
                ],
            },
            {"name": "roof", "predecessors": [first], "modes": [{"duration": 3, "demands": {"saw": 1}}]},
        ],
        **more,
    }


def shed_result(walls=1, roof=3, **more):
    """`walls` and `roof` are start times."""
    return {
        "activities": [
            {"name": "walls", "mode": 2, "intervals": [[walls, walls + 2]]},
            {"name": "roof", "mode": 1, "intervals": [[roof, roof + 3]]},
        ],
        **more,
    }


def save(path, *values):
    """Writes a line of JSON for each value."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("".join(json.dumps(value) + "\n" for value in values))
    return path


def words(text):
    """Lines, without the padding of their columns."""
    return [" ".join(line.split()) for line in text.splitlines()]
