import random

import numba
import pytest

from gpusched_kernels.core.records import open_group
from gpusched_kernels.core.store import Store, lay_out
from gpusched_kernels.decode import order
from gpusched_kernels.decode.eligibility import rank_activities
from gpusched_kernels.decode.population import scratch_table
from gpusched_kernels.decode.records import Individual, Scratch
from tests import specification
from tests.kernels.harness import job, packed, project_of, read, write
from tests.projects import random_project


def sort(instances, members, lanes):
    instance = open_group(instances, 0)[0]
    order.sort_by_keys(instance, open_group(members, 0)[0], open_group(lanes, 0)[0])


def repair(instances, members, lanes):
    order.repair(open_group(instances, 0)[0], open_group(members, 0)[0], open_group(lanes, 0)[0])


compiled_sort, compiled_repair = map(numba.njit(_nrt=False), (sort, repair))


def stores_for(store):
    members = Store.allocate(Individual, lay_out(Individual, store.constants()))
    return members, Store.allocate(Scratch, scratch_table(Scratch, store.constants()))


@pytest.mark.parametrize("count", [1, 2, 3, 15, 16, 17, 64, 65, 128, 129, 300])
def test_keys_are_sorted_with_ties_by_index(count):
    """Compiled code compares up to a size, and then goes by digits. Plain Python uses heapsort."""
    rng, store = random.Random(count), packed(project_of([], [job(f"a{k}", (1, {})) for k in range(count)]))
    members, lanes = stores_for(store)
    limit = order.KEY_LIMIT
    for values in (
        [5],
        range(-2, 3),
        [0, 255],
        [0, 1, 256],
        range(-limit, limit + 1),
        [-limit, 1 - limit, limit - 1, limit],
    ):
        keys = rng.choices(values, k=count)
        for function in (compiled_sort, sort):
            write(lanes[0][0].keys, keys)
            write(members[0][0].order, [-1] * count)
            function(store.buffers, members.buffers, lanes.buffers)
            assert read(store[0][0], members[0][0].order) == sorted(range(count), key=keys.__getitem__)


@pytest.mark.parametrize("count", [1, 5, 20, 63, 64, 65, 129])
def test_repair_takes_the_most_urgent_eligible_activity(count):
    rng = random.Random(count)
    project = random_project(rng, activities=count, predecessors=(0, 7))
    store = packed(project)
    members, lanes = stores_for(store)
    instance, individual, scratch = store[0][0], members[0][0], lanes[0][0]
    for row in specification.random_rows(rng, project, 3)[0]:
        wanted = specification.repaired(project, row)
        write(individual.order, row)
        rank_activities(instance, individual, scratch)
        assert order.respects_precedence(instance, scratch) == (row == wanted)
        for function in (repair, compiled_repair):
            write(individual.order, row)
            function(store.buffers, members.buffers, lanes.buffers)
            assert read(instance, individual.order) == wanted
