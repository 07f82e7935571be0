"""The `gpusched` command: a module per subcommand.

Every module here is imported for `--help`, so each imports NumPy, Numba, rich and the readers only inside
the functions that need them.
"""

from typing import Any

import click

from gpusched._cli import algorithms, check, demo, solve
from gpusched._cli.exits import clean_exits


class _Program(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with clean_exits():
            return super().invoke(ctx)


@click.group(
    "gpusched",
    cls=_Program,
    commands=[solve.solve, check.check, algorithms.algorithms, demo.demo],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with: gpusched demo",
)
@click.version_option(package_name="gpusched", message="gpusched %(version)s")
def main() -> None:
    """Schedule projects under resource constraints."""
