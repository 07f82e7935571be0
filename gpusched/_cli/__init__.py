"""The `gpusched` command: a module per subcommand.

Every module here is imported for `--help`, so each imports NumPy, Numba, rich and the readers only inside
the functions that need them.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import click

from gpusched._cli.exits import clean_exits


class _Program(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with clean_exits():
            return super().invoke(ctx)


def _commands() -> list[click.Command]:
    """Each module's function of its own name, where that is a command."""
    found = (getattr(import_module(f"{__name__}.{m.name}"), m.name, None) for m in iter_modules(__path__))
    return [command for command in found if isinstance(command, click.Command)]


@click.group(
    "gpusched",
    cls=_Program,
    commands=_commands(),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with: gpusched demo",
)
@click.version_option(package_name="gpusched", message="gpusched %(version)s")
def main() -> None:
    """Schedule projects under resource constraints."""
