"""The commands that run one job from a file."""

import json
import sys
from collections.abc import Mapping
from typing import IO, Any

import click

from service.cli import tables
from service.cli.flags import connect, flags_for, given_flags, json_flag, key_flag, load_settings
from service.cli.running import Watcher, run_here, run_there
from solver.errors import InputError, LimitError
from solver.fitting import FitOptions
from worker.kinds.base import Submission
from worker.requests.documents import read_json
from worker.settings import Limits

_INTERRUPTED = 130

_file = click.argument("file", type=click.File("rb"))
_url_flag = click.option(
    "--url", envvar="UPSHARE_URL", show_envvar=True, help="Run on this server, not in this process."
)
_threads_flag = click.option(
    "--threads",
    type=click.IntRange(1),
    envvar="UPSHARE_THREADS",
    help="The threads to use in this process.  [default: one per core]",
)


def _request_command(kind: str, summary: str) -> click.Command:
    @click.command(kind, help=f"{summary}\n\nFILE is the request, as JSON. - is standard input.")
    @_file
    @click.option(
        "--model",
        type=click.File("rb"),
        help="Take the model from this file: a model, a request, or the output of `fit --json`.",
    )
    @json_flag
    @_url_flag
    @key_flag
    @_threads_flag
    def command(file: IO[bytes], model: IO[bytes] | None, **how: Any) -> None:
        limits = load_settings(Limits, {})
        body = _with_model(file, model, limits) if model else _read(file, limits)
        _run(kind, Submission(body), limits, **how)

    return command


solve = _request_command("solve", "Find the equilibrium of a model under a mechanism.")
compare = _request_command("compare", "Set several mechanisms against the first.")
optimize = _request_command("optimize", "Search for the best mechanism. Ctrl-C takes the best yet.")


@click.command()
@_file
@flags_for(FitOptions)
@json_flag
@_url_flag
@key_flag
def fit(file: IO[bytes], as_json: bool, url: str | None, api_key: str | None, **flags: Any) -> None:
    """Estimate a model from sales.

    FILE is CSV, with one row for each sale. - is standard input.
    """
    limits = load_settings(Limits, {})
    submission = Submission(_read(file, limits), given_flags(flags))
    _run("fit", submission, limits, as_json, url, api_key, threads=None)


def _read(file: IO[bytes], limits: Limits) -> bytes:
    most = limits.max_body_bytes
    data = file.read(most + 1)
    if len(data) > most:
        raise LimitError(f"The file is larger than the limit of {most:,} bytes (max_body_bytes).")
    return data


def _read_object(file: IO[bytes], limits: Limits) -> Mapping[str, Any]:
    try:
        content = read_json(_read(file, limits), limits)
        if not isinstance(content, dict):
            raise InputError("Expected a JSON object.")
    except InputError as error:
        raise InputError(f"{file.name}: {error.detail}") from None
    return content


def _with_model(file: IO[bytes], model: IO[bytes], limits: Limits) -> bytes:
    request, holder = _read_object(file, limits), _read_object(model, limits)
    return json.dumps({**request, "model": holder.get("model", holder)}).encode()


def _run(
    kind: str,
    submission: Submission,
    limits: Limits,
    as_json: bool,
    url: str | None,
    api_key: str | None,
    threads: int | None,
) -> None:
    watcher = Watcher(threads)
    with watcher.watching():
        if url:
            with connect(url, api_key) as client:
                result = run_there(kind, submission, client, watcher)
        else:
            result = run_here(kind, submission, limits, watcher)
    if result is None:
        click.echo("Cancelled.", err=True)
    elif as_json:
        click.echo(result.model_dump_json(indent=2))
    else:
        tables.show(result, watcher.equilibrium)
    if watcher.cancelled or result is None:
        sys.exit(_INTERRUPTED)
