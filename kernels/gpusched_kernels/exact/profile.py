"""Operations on the free capacity over time."""

from gpusched_kernels.core.bits import larger
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.records import Vector
from gpusched_kernels.exact.records import Profile


@inlined
def step_at(profile: Profile, time: int) -> int:
    """Searches from the end, where the tree does nearly all its work."""
    step = profile.steps - 1
    while step > 0 and profile.time[step] > time:
        step -= 1
    return step


@inlined
def fits(demand: Vector, free: Vector) -> bool:
    shortage = 0
    for resource in range(len(demand)):
        shortage |= free[resource] - demand[resource]
    return shortage >= 0


@inlined
def copy_step(source: Profile, step: int, target: Profile, place: int) -> None:
    target.time[place] = source.time[step]
    free, copy = source.free[step], target.free[place]
    for resource in range(len(free)):
        copy[resource] = free[resource]


@kernel
def split(profile: Profile, time: int) -> int:
    """Makes a step begin at `time`. Returns it, or 0 if there was one."""
    step = step_at(profile, time)
    if profile.time[step] >= time:
        return 0
    for later in range(profile.steps, step, -1):
        copy_step(profile, later - 1, profile, later)
    profile.time[step + 1] = time
    profile.steps += 1
    return step + 1


@kernel
def join(profile: Profile, step: int) -> None:
    """Undoes the `split` that returned `step`."""
    if step:
        profile.steps -= 1
        for later in range(step, profile.steps):
            copy_step(profile, later + 1, profile, later)


@kernel
def adjust(profile: Profile, demand: Vector, start: int, finish: int, sign: int) -> bool:
    """Adds `sign` x `demand` between two times at which steps begin. False if that overloads a step."""
    shortage = 0
    step = step_at(profile, start)
    while profile.time[step] < finish:
        free = profile.free[step]
        for resource in range(len(demand)):
            free[resource] += sign * demand[resource]
            shortage |= free[resource]
        step += 1
    return shortage >= 0


@kernel
def earliest_fit(profile: Profile, demand: Vector, duration: int, start: int, own: int, own_end: int) -> int:
    """The first time from `start` with room. Steps from `own` to `own_end` count as having room."""
    step, time = step_at(profile, start), profile.time
    while duration and step < profile.steps - 1 and time[step] < start + duration:
        if not fits(demand, profile.free[step]) and not own <= time[step] < own_end:
            start = larger(start, time[step + 1])
        step += 1
    return start


@kernel
def latest_fit(profile: Profile, demand: Vector, duration: int, finish: int, own: int, own_end: int) -> int:
    """The mirror of `earliest_fit`: the last finish up to `finish` with room before it."""
    step, time = step_at(profile, finish - 1), profile.time
    while duration and step >= 0:
        if not fits(demand, profile.free[step]) and not own <= time[step] < own_end:
            finish = time[step]
        if time[step] <= finish - duration:
            break
        step -= 1
    return finish
