"""The commands that run one job from a file, made from the table of kinds."""

import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import click

from service.cli import tables
from service.cli.files import file_argument, read_file, read_request
from service.cli.flags import load_settings, option_flags
from service.cli.remote import connect, json_flag, key_flag, url_flag
from service.cli.running import Watcher, run_here, run_there
from worker.kinds import KINDS
from worker.kinds.base import FileWork, Submission, Work
from worker.settings import Limits

_INTERRUPTED = 130

_model_flag = click.option(
    "--model",
    type=click.File("rb"),
    help="Take the model from this file: a model, a request, or a result that has one, "
    "such as the output of `calibrate --json`.",
)
_html_flag = click.option(
    "--html",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Also write the result to this file, as one HTML page.",
)
_threads_flag = click.option(
    "--threads",
    type=click.IntRange(1),
    envvar="UPSHARE_THREADS",
    help="The threads to use in this process.  [default: one per core]",
)


def job_command(kind: str) -> click.Command:
    """The command for one kind of job. It runs in this process, or with --url on a server."""
    work = KINDS[kind]
    if issubclass(work, FileWork):
        about_file = "FILE is CSV, an .xlsx workbook or JSON Lines, plain or gzipped."
        flags = option_flags(work.request_type)
    else:
        about_file = "FILE is the request, as JSON."
        flags = [_model_flag] if "model" in work.request_type.model_fields else []
    if work.html_report:
        flags.append(_html_flag)

    def run(**given: Any) -> None:
        _run(work, **given)

    for add in reversed([file_argument, *flags, json_flag, url_flag, key_flag, _threads_flag]):
        add(run)
    text = f"{inspect.cleandoc(work.__doc__ or '')}\n\n{about_file} - is standard input."
    return click.command(kind, help=text)(run)


def _run(
    work: type[Work],
    *,
    file: IO[bytes],
    as_json: bool,
    url: str | None,
    api_key: str | None,
    threads: int | None,
    model: IO[bytes] | None = None,
    html: Path | None = None,
    **options: str | tuple[str, ...] | None,
) -> None:
    if html and not html.parent.is_dir():
        raise click.BadParameter(f"There is no folder {html.parent}.", param_hint="--html")
    limits = load_settings(Limits, {})
    if issubclass(work, FileWork):
        body = read_file(file, limits)
    else:
        body = read_request(work, file, model, limits)
    submission = Submission(body, _given_options(options))
    watcher = Watcher(threads)
    with watcher.watching():
        if url:
            with connect(url, api_key) as client:
                result = run_there(work, submission, client, watcher)
        else:
            result = run_here(work, submission, limits, watcher)
    if result is None:
        click.echo("Cancelled.", err=True)
        sys.exit(_INTERRUPTED)
    if as_json:
        click.echo(result.model_dump_json(indent=2))
    else:
        tables.show(work.describe(result, watcher.equilibrium))
    if html and work.html_report:
        _write(html, work.html_report(result))
    if watcher.cancelled:
        sys.exit(_INTERRUPTED)


def _given_options(flags: Mapping[str, str | tuple[str, ...] | None]) -> dict[str, str | list[str]]:
    """The flags that were set, as a query would give them."""
    options: dict[str, str | list[str]] = {}
    for name, value in flags.items():
        if isinstance(value, str):
            options[name] = value
        elif value:
            distinct = list(dict.fromkeys(value))
            options[name] = distinct if len(distinct) > 1 else distinct[0]
    return options


def _write(path: Path, page: str) -> None:
    try:
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise click.ClickException(f"Cannot write {path}: {error.strerror}.") from None
