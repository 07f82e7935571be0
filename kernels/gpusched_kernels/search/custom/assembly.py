"""Makes a search of phases. They write keys and choices, of which any values give a valid schedule."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from gpusched_kernels.core.bits import clamp
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import draw
from gpusched_kernels.core.records import WORD_BYTES, Array, Record, Vector, constant, scalar, vector
from gpusched_kernels.core.team import barrier, mine
from gpusched_kernels.decode.network import reset_sentinel
from gpusched_kernels.decode.order import KEY_LIMIT, repair, sort_by_keys
from gpusched_kernels.decode.population import SERIAL, decode_population
from gpusched_kernels.decode.records import Individual, Instance, Scratch
from gpusched_kernels.search.run import Population, Run, Search, active, own_scratch, stream_of

Phase = Callable[..., None]
Shapes = Mapping[str, Sequence[int | str]]


class CustomRun(Run):
    scheme: int = constant()


class CustomMember(Individual):
    key: Vector = vector(np.int32, "activities")
    choice: Vector = vector(np.int32, "activities")  # of a mode, from 0


Custom = Population[CustomRun, CustomMember, Scratch]
Step = Callable[[Custom], None]


@inlined
def mode_count(instance: Instance, activity: int) -> int:
    """How many of the activity's modes preprocessing has left."""
    return instance.first_mode[activity + 1] - instance.first_mode[activity]


@kernel
def _express(population: Custom, index: int) -> None:
    instance, member, scratch = population.instance, population.members[index], own_scratch(population)
    reset_sentinel(instance, member)
    for activity in range(instance.activities):
        choice = clamp(member.choice[activity], 0, mode_count(instance, activity) - 1)
        member.mode[activity] = instance.first_mode[activity] + choice
        scratch.keys[activity] = clamp(member.key[activity], -KEY_LIMIT, KEY_LIMIT)
    sort_by_keys(instance, member, scratch)
    if population.run.scheme == SERIAL:
        repair(instance, member, scratch)


@inlined
def decode(population: Custom) -> None:
    """Stands among the phases where keys and choices become schedules."""
    count = active(population.run)
    for index in mine(count):
        _express(population, index)
    decode_population(population.instance, population.members, population.lanes, count, population.run.scheme)


def _for_each_member(phase: Phase, place: int) -> Step:
    @inlined
    def step(population: Custom) -> None:
        for index in mine(active(population.run)):
            phase(population, index, draw(stream_of(population.run, index), place))

    return step


def _in_turn(first: Step, *others: Step) -> Step:
    if not others:
        return first
    rest = _in_turn(*others)

    @inlined
    def steps(population: Custom) -> None:
        first(population)
        barrier()
        rest(population)

    return steps


def _record(base: type[Record], name: str, shapes: Shapes, constants: Sequence[str] = ()) -> Any:
    fields = {each: constant() for each in constants}
    for each, shape in shapes.items():
        fields[each] = Array(np.int32, *shape, alignment=WORD_BYTES) if shape else scalar()
    return type(name, (base,), {"__module__": __name__, **fields})


def assemble(
    name: str, revision: str, phases: Sequence[Phase], parameters: Sequence[str], run: Shapes, member: Shapes
) -> str:
    """Gives the search's address, as "module:name". There must be one call at most for each revision.

    A search's name is that of its folder in the compile cache. The cache finds classes and functions by
    their names, so they become globals of this module.
    """
    steps = (decode if each is decode else _for_each_member(each, at) for at, each in enumerate(phases))
    generation = _in_turn(*steps)
    generation.__qualname__ = f"generation_{revision}"
    run_record = _record(CustomRun, f"Run_{revision}", run, parameters)
    member_record = _record(CustomMember, f"Member_{revision}", member)
    globals().update({each.__qualname__: each for each in (generation, run_record, member_record)})
    search = Search(f"{name} (revision {revision})", run_record, member_record, Scratch, generation)
    globals()[f"SEARCH_{revision}"] = search
    return f"{__name__}:SEARCH_{revision}"
