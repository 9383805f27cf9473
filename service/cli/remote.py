"""What the commands that ask a server share. It imports nothing of the solver, to start quickly."""

from collections.abc import Iterator
from contextlib import contextmanager

import click
import httpx

from upshare import Client, UpshareError

json_flag = click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
url_flag = click.option(
    "--url", envvar="UPSHARE_URL", show_envvar=True, help="Run on this server, not in this process."
)
key_flag = click.option(
    "--api-key", envvar="UPSHARE_API_KEY", show_envvar=True, help="The key for the server."
)


@contextmanager
def connect(url: str, api_key: str | None) -> Iterator[Client]:
    """A client whose errors end the command with one line."""
    try:
        client = Client(url if "://" in url else f"http://{url}", api_key, retries=3)
    except (httpx.InvalidURL, ValueError):  # Their messages may quote a password.
        raise click.ClickException("The URL is malformed, or the key is not ASCII.") from None
    with client:
        try:
            yield client
        except UpshareError as error:
            raise click.ClickException(str(error)) from None
