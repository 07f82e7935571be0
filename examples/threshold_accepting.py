"""Threshold accepting, as kernels: each member walks on its own, and now and then joins a better one.

GPUSCHED_ALGORITHMS=examples/threshold_accepting.py gpusched solve PROJECT --algorithm threshold
"""

from gpusched.kernels import Parameter, below, decode, draw, mode_count, outranks, register, times

JOIN_EVERY = 16  # generations


def shake(instance, member, activity, length, stream):
    member.key[activity] = below(draw(stream, 0), 2 * length + 2)
    member.choice[activity] = below(draw(stream, 1), mode_count(instance, activity))


def propose(population, index, stream):
    instance, run, members = population.instance, population.run, population.members
    member = members[index]
    if run.generation == 0:
        for activity in range(instance.activities):
            shake(instance, member, activity, instance.activities, draw(stream, activity))
        return
    source = members[member.source]
    length = 0
    for activity in range(instance.activities):
        member.key[activity] = 2 * source.kept_start[activity] + 1
        member.choice[activity] = source.kept_choice[activity]
        length = max(length, source.kept_start[activity])
    for move in range(run.moves):
        activity = below(draw(stream, 2 * move), instance.activities)
        shake(instance, member, activity, length, draw(stream, 2 * move + 1))


def accept(population, index, stream):
    run, member = population.run, population.members[index]
    bar = member.kept_objective + times(member.kept_objective, run.threshold)
    if run.generation == 0 or not outranks(member.kept_excess, bar, member.excess, member.objective):
        member.kept_excess, member.kept_objective = member.excess, member.objective
        for activity in range(population.instance.activities):
            member.kept_start[activity] = member.start[activity]
            member.kept_choice[activity] = member.choice[activity]


def compare(population, index, stream):
    """A phase of its own, since it reads what other members have just accepted."""
    run, member = population.run, population.members[index]
    other = below(stream, run.size)
    rival = population.members[other]
    behind = outranks(rival.kept_excess, rival.kept_objective, member.kept_excess, member.kept_objective)
    member.source = other if behind and run.generation % JOIN_EVERY == 0 else index


register(
    "threshold",
    [propose, decode, accept, compare],
    summary="Threshold accepting on start times and modes.",
    population=8,
    parameters={
        "moves": Parameter(2, "activities that each proposal changes", bounds=(1, 100)),
        "threshold": Parameter(0.005, "the worsening that is still accepted, as a share", bounds=(0, 1)),
    },
    member={
        "kept_start": ["activities"],
        "kept_choice": ["activities"],
        "kept_objective": [],
        "kept_excess": [],
        "source": [],
    },
)
