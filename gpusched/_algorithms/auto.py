"""The default algorithm. It is the dual swarm with its published settings."""

from dataclasses import replace

from gpusched._algorithms.dual_pso import DUAL_PSO

AUTO = replace(
    DUAL_PSO, name="auto", summary="The swarm that fits every project that this version solves: dual-pso."
)
