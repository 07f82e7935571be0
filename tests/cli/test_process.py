"""What only a real process shows: its imports, signals and pipes."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from gpusched._cli.commands.demo import PROJECT
from tests.cli.samples import save, shed, shed_result

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")

# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
PRELUDE = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"

SIGNAL_IN_THE_SEARCH = """
import gpusched._solver.solve as solver
search, number = solver.solve_many, signal.{}
signal.signal(signal.SIGHUP, signal.SIG_DFL)

def interrupted_search(projects, progress, **settings):
    def press(fraction):
        if fraction > 0.001:
            signal.raise_signal(number)
    results = search(projects, progress=press, **settings)
    if number != signal.SIGINT:  # as when it is also sent to the process group
        signal.raise_signal(number)
    return results

solver.solve_many = interrupted_search
"""

CTRL_C_WHILE_READING = """
import ctypes, threading, gpusched._io

def press():
    signal.raise_signal(signal.SIGINT)

def press_in_a_callback():  # as from LLVM: Python drops the exception
    ctypes.CFUNCTYPE(None)(press)()
    threading.Event().wait()  # only the repeated Ctrl-C ends this

def press_in_an_import():  # as in NumPy's: another exception comes out
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError from None

gpusched._io.scan = lambda *_, **__: {}()
"""


def run(*arguments, setup="", stdout=subprocess.PIPE):
    script = f"{PRELUDE}{setup}\nimport runpy; runpy.run_module('gpusched', run_name='__main__')"
    command = [sys.executable, "-X", "importtime", "-c", script, *map(str, arguments)]
    process = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=300)
    lines = process.stderr.splitlines()
    timings = [line for line in lines if line.startswith("import time:")]
    process.imported = {line.split("|")[-1].strip() for line in timings}
    process.messages = [line for line in lines if not line.startswith(("import time:", "Compiling"))]
    return process


@pytest.mark.parametrize("arguments", ["--help", "solve --help", "algorithms"])
def test_help_imports_nothing_heavy(arguments):
    process = run(*arguments.split())
    assert process.returncode == 0
    assert "click" in process.imported
    assert not process.imported & {"numpy", "numba", "pandas", "gpusched._io"}


def test_solving_does_not_import_pandas():
    process = run("demo")
    assert process.returncode == 0
    assert "numba" in process.imported
    assert "pandas" not in process.imported


@posix_only
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGHUP", 129)])
def test_a_request_to_stop_keeps_the_best_so_far(tmp_path, name, status):
    output = tmp_path / "result.json"
    options = ("--time-limit", 120, "--param", "islands=2", "--json", "--output", output)  # and so no proof
    process = run("solve", PROJECT, *options, setup=SIGNAL_IN_THE_SEARCH.format(name))
    assert process.returncode == status
    assert process.messages == ["Interrupted: this is the best found so far."]
    assert json.loads(process.stdout)["status"] == "feasible"
    assert output.read_text() == process.stdout


@posix_only
@pytest.mark.parametrize("press", ["press", "press_in_a_callback", "press_in_an_import"])
def test_ctrl_c_before_the_search_gives_no_traceback(press):
    process = run("solve", PROJECT, setup=CTRL_C_WHILE_READING.format(press))
    assert (process.returncode, process.stdout, process.messages) == (130, "", ["Interrupted."])


@posix_only
def test_a_closed_pipe_ends_quietly(tmp_path):
    files = save(tmp_path / "shed.json", shed()), save(tmp_path / "result.json", shed_result())
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed_pipe:
        process = run("check", *files, stdout=closed_pipe)
    assert (process.returncode, process.messages) == (141, [])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_gets_one_message():
    with Path("/dev/full").open("w") as full:
        process = run("algorithms", stdout=full)
    assert (process.returncode, process.messages) == (2, ["Error: [Errno 28] No space left on device"])


LIMIT = "import resource; resource.setrlimit(resource.RLIMIT_AS, ({0} << 20, {0} << 20))\n"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")


@linux_only
@pytest.mark.parametrize(
    ("setup", "lacking"),
    [
        *((LIMIT.format(megabytes), "memory under") for megabytes in (70, 200, 330)),
        (LIMIT.format(4000) + "import threading; threading.stack_size(2**32)", "threads"),
        (
            LIMIT.format(4000) + "import os, gpusched._io; gpusched._io.scan = lambda *_, **__: os.abort()",
            "memory or threads",
        ),
    ],
    ids=["NumPy", "LLVM", "SciPy", "thread", "abort"],
)
def test_a_shortage_gets_one_message(setup, lacking):
    process = run("solve", PROJECT, setup=setup)
    (message,) = process.messages
    assert process.returncode == 2
    assert message.startswith(f"Error: out of {lacking}")
    assert "ulimit -v" in message
