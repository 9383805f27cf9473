"""`upshare backup` and `upshare restore`, which talk to a running deployment's Redis."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import click
from pydantic import SecretStr

from service.cli.flags import load_settings
from service.launcher.embedded_redis import running_url
from service.settings import ServeSettings
from worker.store.backup import BackupContents, restore_backup, write_backup
from worker.store.connections import Connection

# Nobody is waiting for a quote here, so a busy server gets more time than the service gives it.
_LEAST_TIMEOUT_SECONDS = 30


def _file_and_server(command: Callable[..., None]) -> Callable[..., None]:
    for add in (
        click.option(
            "--data-dir",
            metavar="FOLDER",
            help="The data folder of a running `upshare serve`. [default: .upshare]",
        ),
        click.option("--redis-url", metavar="URL", help="Any other Redis. Also UPSHARE_REDIS_URL."),
        click.argument("file", type=click.Path(path_type=Path)),
    ):
        command = add(command)
    return command


@click.command()
@_file_and_server
def backup(file: Path, **flags: Any) -> None:
    """The service keeps running. Jobs are left out, as are equilibria that never had an alias."""
    with closing(_connect(flags)) as redis:
        click.echo(f"Saved {_counts(write_backup(redis, file))} to {file}.")


@click.command()
@_file_and_server
def restore(file: Path, **flags: Any) -> None:
    """The file's aliases are set as they were. Nothing is deleted, and other aliases stay."""
    with closing(_connect(flags)) as redis:
        restored = restore_backup(redis, file)
    for name, (before, after) in restored.moved.items():
        click.echo(f"Moved the alias {name} from {before} to {after}.")
    click.echo(f"Restored {_counts(restored)} from {file}.")


def _connect(flags: dict[str, Any]) -> Connection:
    if flags["data_dir"] and flags["redis_url"]:
        raise click.UsageError("Give --data-dir or --redis-url, not both.")
    settings = load_settings(ServeSettings, flags)
    url = settings.redis_url
    if flags["data_dir"] or url is None:
        url = SecretStr(running_url(settings.data_dir))
    timeout = max(settings.redis_timeout_seconds, _LEAST_TIMEOUT_SECONDS)
    return Connection(
        settings.model_copy(update={"redis_url": url, "redis_timeout_seconds": timeout})
    )


def _counts(contents: BackupContents) -> str:
    aliases = "alias" if contents.aliases == 1 else "aliases"
    equilibria = "equilibrium" if contents.equilibria == 1 else "equilibria"
    return f"{contents.aliases:,} {aliases} and {contents.equilibria:,} {equilibria}"
