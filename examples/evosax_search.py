"""An evolution strategy from evosax on random keys, compiled as one JAX program.

python examples/evosax_search.py PROJECT
"""

import sys

import jax
import jax.numpy as jnp
from evosax.algorithms import SNES

import gpusched
from gpusched.jax import decoder

project = gpusched.read(sys.argv[1])
decode = jax.vmap(decoder(project))  # every activity in its first mode
origin = jnp.zeros(len(project.activities))
strategy = SNES(population_size=64, solution=origin)
params = strategy.default_params


def generation(state, key):
    ask_key, tell_key = jax.random.split(key)
    keys, state = strategy.ask(ask_key, state, params)
    orders = jnp.argsort(keys)
    _, objective = decode(orders)
    state, _ = strategy.tell(tell_key, keys, objective, state, params)
    return state, orders[objective.argmin()]


first = strategy.init(jax.random.key(0), origin, params)
_, leaders = jax.lax.scan(generation, first, jax.random.split(jax.random.key(1), 80))

batch = gpusched.evaluate(project, leaders)
result = batch.result(batch.objective.argmin())
print(result.status, result.objective)
