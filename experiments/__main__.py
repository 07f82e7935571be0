"""Runs one experiment: every module here without a leading underscore, through its `main(argv)`."""

import ast
import sys
from importlib import import_module
from pathlib import Path

from gpusched._errors import InputError, did_you_mean

USAGE = "usage: python -m experiments NAME [--data DIR] [--quick] [--help]"


def experiments() -> dict[str, Path]:
    sources = sorted(Path(__file__).parent.glob("[!_]*.py"))
    return {source.stem.replace("_", "-"): source for source in sources}


def listing() -> str:
    known = experiments()
    width = max(map(len, known), default=0)
    return "\n".join([USAGE, "", *(f"  {name:{width}}  {_summary(path)}" for name, path in known.items())])


def _summary(source: Path) -> str:
    """Read without importing, so that the list is quick and needs no optional package."""
    return (ast.get_docstring(ast.parse(source.read_bytes())) or "").partition("\n")[0]


def main(argv: list[str]) -> int:
    if not argv or argv[0] in ("-h", "--help"):
        print(listing())
        return 0
    name, known = argv[0].replace("_", "-"), experiments()
    try:
        if name not in known:
            raise InputError(f"there is no experiment {name!r}{did_you_mean(name, known)}\n{listing()}")
        import_module(f"experiments.{known[name].stem}").main(argv[1:])
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
