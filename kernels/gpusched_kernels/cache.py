"""Compiles entry points for the CPU, once per version of the kernel sources.

Numba's own cache key misses a change in a callee's file or in bounds checking, so each combination of
sources and flags gets a folder of its own.
"""

import hashlib
import logging
import os
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

BOUNDS_CHECKED = bool(numba.config.BOUNDSCHECK)

_log = logging.getLogger("gpusched.compile")
_lock = threading.RLock()


@cache
def cache_folder() -> Path:
    digest = hashlib.sha256(f"{numba.__version__} {BOUNDS_CHECKED} {numba.config.OPT}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("GPUSCHED_CACHE_DIR") or user_cache_path("gpusched")
    return Path(root) / digest.hexdigest()[:16]


def compile_for_cpu(function: Callable[..., Any], signature: Any, what: str, **options: Any) -> Any:
    """`function` as machine code that releases the GIL. `what` names it to a user who has to wait."""
    with _lock:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if not _use_disk_cache(dispatcher):
            _log.warning("Compiling %s. %s cannot be written, so this will recur.", what, cache_folder())
        elif not any(Path(dispatcher.stats.cache_path).glob(f"*{function.__name__}-*.nbc")):
            _log.warning("Compiling %s for this machine; later runs will skip this.", what)
        dispatcher.compile(signature)
        dispatcher.disable_compile()
        return dispatcher


def _use_disk_cache(dispatcher: Any) -> bool:
    folder = cache_folder()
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
