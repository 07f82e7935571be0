"""Seeded random projects, shared by all tests."""

import random

OBJECTIVES = ("makespan", "resource-tardiness", "resource-investment")


def random_project(
    rng: random.Random,
    *,
    objective="makespan",
    activities=(1, 12),
    modes=(1, 3),
    renewables=(0, 3),
    nonrenewables=(0, 2),
    capacity=(1, 10),
    max_duration=6,
    zero_durations=0.1,
    ready_times=0.3,
    release_times=0.2,
    deadline=0.0,
    budgets=0.5,
    unlimited=0.1,
    oversized=0.0,
    predecessors=(0, 3),
    decimals=0,
    preemptive=False,
    shuffled=True,
) -> dict:
    """A valid project in the JSON format. It may be infeasible only by `deadline`, `budgets` or `oversized`.

    `activities`, `modes`, `renewables`, `nonrenewables`, `capacity` and `predecessors` are each a number or
    a (least, most) range. These are probabilities, so True and False mean always and never:

    - `zero_durations`, that a mode takes no time;
    - `ready_times` and `release_times`, that a renewable resource or an activity has one;
    - `deadline`, that the project has one, which may be too tight;
    - `budgets`, that a nonrenewable resource has a capacity, which alone can always be met;
    - `unlimited`, that a renewable resource has no capacity;
    - `oversized`, that a demand is above its resource's capacity.

    Every kind of cost is given under every objective, so that tests notice one that should be ignored.
    """

    def draw(knob):
        return rng.randint(*knob) if isinstance(knob, tuple) else knob

    def chance(probability):
        return rng.random() < probability

    def cost():
        units = rng.randint(1, 9 * 10**decimals) if chance(0.8) else 0
        return units / 10**decimals if decimals else units

    def demand(size):
        if chance(oversized):
            return size + 1
        return rng.choice((0, size, *(rng.randint(0, size) for _ in range(4))))

    count = draw(activities)
    span = max(1, count * max_duration // 3)  # about the length of a schedule
    sizes = {f"R{k + 1}": draw(capacity) for k in range(draw(renewables))}
    materials = [f"N{k + 1}" for k in range(draw(nonrenewables))]

    def mode():
        demands = {name: demand(size) for name, size in sizes.items()}
        demands |= {name: rng.randint(0, 6) for name in materials}
        return {
            "duration": 0 if chance(zero_durations) else rng.randint(1, max_duration),
            "demands": {name: quantity for name, quantity in demands.items() if quantity},
        }

    jobs = []
    for index in range(count):
        before = rng.sample(range(index), min(index, draw(predecessors)))
        job = {"name": f"a{index}", "predecessors": [f"a{other}" for other in before]}
        job["modes"] = [mode() for _ in range(draw(modes))]
        if chance(release_times):
            job["release"] = rng.randint(0, span // 2 + 1)
        if chance(0.7):
            job["due"] = rng.randint(0, span + 1)
        jobs.append(job | {"earliness_cost": cost(), "tardiness_cost": cost()})

    resources = []
    for name, size in sizes.items():
        resource = {"name": name, "kind": "renewable", "penalty": cost(), "unit_cost": cost()}
        if not chance(unlimited):
            resource["capacity"] = size
        if chance(ready_times):
            resource["ready"] = rng.randint(0, span // 2 + 1)
        if chance(0.8):
            resource["due"] = rng.randint(0, span + 1)
        resources.append(resource)
    for name in materials:
        resource = {"name": name, "kind": "nonrenewable", "unit_cost": cost()}
        if chance(budgets):
            uses = [[each["demands"].get(name, 0) for each in job["modes"]] for job in jobs]
            resource["capacity"] = rng.randint(sum(map(min, uses)), sum(map(max, uses)))
        resources.append(resource)

    if shuffled:
        rng.shuffle(jobs)
        rng.shuffle(resources)
    project = {"format": "gpusched/1", "name": f"random-{rng.randrange(10**6)}", "objective": objective}
    if chance(deadline):
        project["deadline"] = rng.randint(span // 2, 2 * span + max_duration)
    if preemptive:
        project["preemptive"] = True
    return project | {"resources": resources, "activities": jobs}
