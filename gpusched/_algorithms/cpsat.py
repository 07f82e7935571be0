"""A constraint programming model, for the CP-SAT solver of OR-Tools."""

from typing import get_args

from gpusched._algorithms.algorithm import Algorithm, ExactParameters
from gpusched._model.project import Objective

CPSAT = Algorithm(
    name="cpsat",
    summary="Proves optima with the CP-SAT solver of OR-Tools. It needs the extra `exact`.",
    parameters=ExactParameters,
    default_schedules=None,
    implementations=dict.fromkeys(get_args(Objective), "gpusched._exact.cpsat.solver:SOLVER"),
    exact=True,
    admission="gpusched._exact.admission:admit_to_cpsat",
)
