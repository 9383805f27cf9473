"""The `upshare` command. A subcommand's modules are imported only when it is used."""

import inspect
from functools import cache
from importlib import import_module
from typing import Any

import click

from worker.kinds import SUMMARIES

#: Each command's module in this package, and its summary. The module holds a Click command of the
#: same name, whose docstring follows the summary in its help.
COMMANDS = {
    "serve": ("roles", "Run the API, workers and, without --redis-url, an embedded Redis."),
    "api": ("roles", "Run one API process."),
    "worker": ("roles", "Run one worker."),
    "backup": ("backup", "Save the aliases, and the equilibria that have had one, to a file."),
    "restore": ("backup", "Load a backup into a deployment."),
    **{kind: ("jobs", summary) for kind, summary in SUMMARIES.items()},
    "quote": ("quote", "Ask a server what one player should pay and charge."),
    "payouts": ("payouts", "Share sales and refunds among the accounts upstream of them."),
    "reproduce": ("reproduce", "Compute the paper's Table 1, its headline gains and its figures."),
}


@cache
def _load(name: str) -> click.Command:
    module_name, summary = COMMANDS[name]
    module = import_module(f"{__name__}.{module_name}")
    command: click.Command = module.job_command(name) if name in SUMMARIES else vars(module)[name]
    command.help = f"{summary}\n\n{inspect.cleandoc(command.help or '')}"
    return command


class _LazyGroup(click.Group):
    """Lists commands by their summaries, and swaps in the real one when it is chosen."""

    def list_commands(self, context: click.Context) -> list[str]:
        return list(COMMANDS)

    def resolve_command(
        self, context: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, _, remaining = super().resolve_command(context, args)
        return name, _load(name) if name else None, remaining

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as error:
            # Imported here because they load the solver, which a quick command never needs.
            from solver.errors import InputError, UpshareError
            from worker.errors import Fault

            if not isinstance(error, UpshareError):
                raise
            message = Fault.of(error) if isinstance(error, InputError) else error
            raise click.ClickException(str(message)) from None


@click.group(
    "upshare",
    cls=_LazyGroup,
    # Click never cuts a `short_help`.
    commands=[click.Command(name, short_help=summary) for name, (_, summary) in COMMANDS.items()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="upshare")
def main() -> None:
    """Prices, payouts and the best profit-sharing rule for markets where data is resold."""
