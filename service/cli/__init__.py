"""The `upshare` command."""

from typing import Any

import click

from service.cli import jobs, quote, reproduce, roles
from solver.errors import InputError, UpshareError
from worker.errors import Fault


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except UpshareError as error:
            message = Fault.of(error) if isinstance(error, InputError) else error
            raise click.ClickException(str(message)) from None

    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "upshare",
    cls=_Commands,
    commands=[
        *(roles.serve, roles.api, roles.worker),
        *(jobs.solve, jobs.compare, jobs.optimize, jobs.fit),
        *(quote.quote, reproduce.reproduce),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="upshare")
def main() -> None:
    """Prices, payouts and the best profit-sharing rule for markets where data is resold."""
