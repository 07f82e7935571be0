import pytest
from click.testing import CliRunner

from gpusched._cli import main
from gpusched._study import plan


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    return lambda *arguments: CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(plan, "_MOST_RUNS", 4)
