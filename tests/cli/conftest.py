import pytest
from click.testing import CliRunner

from gpusched._cli import main


@pytest.fixture
def gpusched(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder. An uncaught exception fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def run(*arguments, charset="utf-8", **options):
        return CliRunner(charset).invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)

    return run
