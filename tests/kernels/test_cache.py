import pytest
from numba import types

from gpusched_kernels import cache


def double(value):
    return 2 * value


def compile_double():
    return cache.compile_for_cpu(double, (types.int64,), "a doubler")


def test_only_the_first_compilation_is_done_and_announced(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    first, second = compile_double(), compile_double()
    assert first(4) == second(4) == 8
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)
    assert caplog.text.count("Compiling a doubler") == 1


def test_a_folder_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "file" / "cache")
    assert compile_double()(4) == 8
    assert "cannot be written" in caplog.text


@pytest.mark.parametrize("change", ["a callee", "bounds checking"])
def test_the_folder_changes_with(change, tmp_path, monkeypatch):
    callee = tmp_path / "decode" / "callee.py"
    callee.parent.mkdir()
    callee.write_text("LIMIT = 1")
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "cache.py"))
    monkeypatch.setenv("GPUSCHED_CACHE_DIR", str(tmp_path / "chosen"))
    folder = cache.cache_folder.__wrapped__
    before = folder()
    assert before.parent == tmp_path / "chosen"
    assert folder() == before
    if change == "a callee":
        callee.write_text("LIMIT = 2")
    else:
        monkeypatch.setattr(cache, "BOUNDS_CHECKED", not cache.BOUNDS_CHECKED)
    assert folder() != before
