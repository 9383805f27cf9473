"""`upshare quote`."""

import click
from pydantic_core import to_json

from service.cli import tables
from service.cli.flags import connect, json_flag, key_flag


@click.command()
@click.argument("ref")
@click.option("--player", type=int, required=True, help="0 is the first owner.")
@click.option("--valuation", type=float, required=True, help="What the data is worth to it.")
@click.option("--offered-price", type=float, help="A price that it has been asked.")
@click.option("--decimals", type=int, help="Round prices down to this many decimals.")
@json_flag
@click.option(
    "--url",
    default="http://127.0.0.1:8000",
    envvar="UPSHARE_URL",
    show_default=True,
    show_envvar=True,
    help="The server.",
)
@key_flag
def quote(
    ref: str,
    player: int,
    valuation: float,
    offered_price: float | None,
    decimals: int | None,
    as_json: bool,
    url: str,
    api_key: str | None,
) -> None:
    """Ask a server what one player should pay and charge.

    REF is an equilibrium's id or an alias.
    """
    with connect(url, api_key) as client:
        advice = client.quote(
            ref, player, valuation, offered_price=offered_price, decimals=decimals
        )
    if as_json:
        click.echo(to_json(advice, indent=2))
    else:
        tables.show_quote(advice)
