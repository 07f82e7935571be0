"""The small commands."""

import json
from importlib.metadata import version
from pathlib import Path

from gpusched._algorithms import ALGORITHMS
from tests.cli.samples import words


def test_version(gpusched):
    assert gpusched("--version").stdout == f"gpusched {version('gpusched')}\n"


def test_algorithms_gives_every_parameter_with_its_default_and_range(gpusched):
    everything = gpusched("algorithms").stdout
    for name, algorithm in ALGORITHMS.items():
        alone = gpusched("algorithms", name).stdout
        assert alone.startswith(f"{name}\n")
        assert alone in everything
        for key, parameter in algorithm.parameters.described().items():
            assert f"{key}={str(parameter.default).lower()} {parameter.allowed}" in words(alone)


def test_an_unknown_algorithm_gets_a_suggestion(gpusched):
    run = gpusched("algorithms", "dual_pso")
    assert run.exit_code == 2
    assert "did you mean 'dual-pso'" in run.stderr


def test_the_demo_shows_a_schedule_that_passes_the_check(gpusched):
    run = gpusched("demo", "--save", "turbine.json", "--output", "result.json")
    assert run.exit_code == 0
    for activity in json.loads(Path("turbine.json").read_text())["activities"]:
        assert f"\n{activity['name']} " in run.stdout
    assert gpusched("check", "turbine.json", "result.json").stdout.startswith("wind turbine: valid")


def test_the_demo_prints_only_json_if_asked(gpusched):
    assert json.loads(gpusched("demo", "--json").stdout)["instance"] == "wind turbine"


def test_the_demo_keeps_an_edited_copy(gpusched):
    Path("turbine.json").write_text("mine")
    assert gpusched("demo", "--save", "turbine.json").exit_code == 2
    assert Path("turbine.json").read_text() == "mine"
