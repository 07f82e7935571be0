"""A schedule as a planner reads it: dates, crews and the use of resources over time."""
