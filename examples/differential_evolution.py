"""Differential evolution (rand/1/bin) on random keys, as an ask/tell loop over `evaluate`.

python examples/differential_evolution.py PROJECT
"""

import sys

import numpy as np

import gpusched

SIZE, GENERATIONS, WEIGHT, CROSSOVER = 64, 80, 0.5, 0.2

project = gpusched.read(sys.argv[1])
mode_counts = np.array([len(activity.modes) for activity in project.activities])
rng = np.random.default_rng(0)


def decode(genes):
    """An individual has two genes in [0, 1) for each activity: its key and its mode."""
    return gpusched.evaluate(project, keys=genes[:, 0], modes=(genes[:, 1] * mode_counts).astype(int))


def cost(genes):
    batch = decode(genes)
    return batch.objective + 1e9 * batch.excess


genes = rng.random((SIZE, 2, len(mode_counts)))
costs = cost(genes)
for _ in range(GENERATIONS):
    base, plus, minus = (rng.permutation(genes) for _ in range(3))
    mutants = np.clip(base + WEIGHT * (plus - minus), 0, 0.999)
    trials = np.where(rng.random(genes.shape) < CROSSOVER, mutants, genes)
    trial_costs = cost(trials)
    kept = trial_costs <= costs
    genes[kept], costs[kept] = trials[kept], trial_costs[kept]

result = decode(genes).result(costs.argmin())
print(result.status, result.objective)
