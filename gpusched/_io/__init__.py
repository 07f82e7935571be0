"""Reading and writing projects. Nothing here imports NumPy or Numba."""

from gpusched._io.files import naming, read_bytes, write_atomically
from gpusched._io.json_text import load_json
from gpusched._io.reading import is_stray, read, read_many, scan
from gpusched._io.text import decode_text
from gpusched._io.writing import write

__all__ = [
    "decode_text",
    "is_stray",
    "load_json",
    "naming",
    "read",
    "read_bytes",
    "read_many",
    "scan",
    "write",
    "write_atomically",
]
