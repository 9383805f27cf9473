"""`upshare quote`."""

import click
from pydantic_core import to_json

from service.cli import tables
from service.cli.flags import connect, json_flag, key_flag
from service.schemas import QuoteAnswer
from worker.kinds.display import Facts, number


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
    """REF is an equilibrium's id or an alias."""
    with connect(url, api_key) as client:
        advice = client.quote(
            ref, player, valuation, offered_price=offered_price, decimals=decimals
        )
    if as_json:
        click.echo(to_json(advice, indent=2))
    else:
        tables.show([_describe(advice)])


def _describe(quote: QuoteAnswer) -> Facts:
    facts = [
        ("Equilibrium", quote.equilibrium_id),
        ("Valuation used", f"{quote.valuation_used:,.15g}"),
        ("Resale value", number(quote.resale_value)),
        ("Pay at most", f"{quote.max_price:,.15g}"),
    ]
    if quote.buy is not None:
        facts.append(("Buy at the offered price", "yes" if quote.buy else "no"))
    for offer in quote.offers:
        advice = "nobody would buy"
        if offer.price is not None:
            advice = f"{offer.price:,.15g} (sells with probability {offer.sale_probability:.1%})"
        facts.append((f"Ask player {offer.buyer}", advice))
    return Facts(facts)
