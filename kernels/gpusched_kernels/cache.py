"""Compiles entry points, once per version of the kernel sources.

Numba's own cache key misses a change in a callee's file or in bounds checking, so each combination of
sources and flags gets a folder of its own.
"""

import hashlib
import logging
import os
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from platformdirs import user_cache_path

BOUNDS_CHECKED = bool(numba.config.BOUNDSCHECK)

_log = logging.getLogger("gpusched.compile")
_lock = threading.RLock()


@cache
def cache_folder() -> Path:
    config = numba.config
    # Machines may share a home folder.
    machine = (binding.get_host_cpu_name(), config.CPU_NAME, config.CPU_FEATURES, sys.version_info[:2])
    digest = hashlib.sha256(repr((numba.__version__, BOUNDS_CHECKED, config.OPT, machine)).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("GPUSCHED_CACHE_DIR") or user_cache_path("gpusched")
    return Path(root) / digest.hexdigest()[:16]


def compile_for_cpu(function: Callable[..., Any], signature: Any, what: str, **options: Any) -> Any:
    """`function` as machine code that releases the GIL. `what` names it to a user who has to wait."""
    return compile_cached(numba.njit(nogil=True, error_model="numpy", **options)(function), signature, what)


def compile_cached(dispatcher: Any, signature: Any, what: str) -> Any:
    """Gives a dispatcher for either kind of device its one signature, from the disk if that has it."""
    with _lock:
        # Two processes that add different entries to one of Numba's indexes can mix them up.
        folder = cache_folder() / re.sub(r"\W+", "-", what)
        if not _use_disk_cache(dispatcher, folder):
            _log.warning("Compiling %s. %s cannot be written, so this will recur.", what, folder)
        elif not any(Path(dispatcher.stats.cache_path).glob("*.nbc")):
            _log.warning("Compiling %s for this machine; later runs will skip this.", what)
        dispatcher.compile(signature)
        dispatcher.disable_compile()
        return dispatcher


def _use_disk_cache(dispatcher: Any, folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    if not os.access(folder, os.W_OK):
        return False
    # Numba reads the setting when caching is enabled, so other code in the process keeps its own.
    users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_setting
    return True
