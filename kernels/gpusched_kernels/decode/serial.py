"""The serial schedule generation scheme: each activity in turn starts as early as it can.

The order must respect precedence.
"""

from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.decode import profile
from gpusched_kernels.decode.network import earliest_in_pass
from gpusched_kernels.decode.records import Individual, Instance, Scratch


@inlined
def place_activity(
    form: int, instance: Instance, individual: Individual, scratch: Scratch, place: int, backward: int
) -> None:
    activity = individual.order[place]
    mode = individual.mode[activity]
    start = earliest_in_pass(instance, individual, activity, mode, backward)
    start = profile.earliest_fit(form, instance, scratch, mode, start)
    profile.add_use(form, instance, scratch, mode, start, profile.OCCUPY)
    individual.start[activity] = start
    individual.finish[activity] = start + instance.duration[mode]


@kernel
def decode_serial(instance: Instance, individual: Individual, scratch: Scratch, backward: int) -> None:
    profile.clear(instance, scratch)
    for place in range(instance.activities):
        place_activity(instance.form, instance, individual, scratch, place, backward)
