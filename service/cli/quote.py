"""`upshare quote`."""

from decimal import ROUND_FLOOR, Decimal
from typing import Any

import click

from service.cli import tables
from service.cli.remote import connect, json_flag, key_flag
from upshare.models import Quote
from worker.kinds.display import Block, Facts, number, warning_lines

_SIGNIFICANT_DIGITS = 4
_EXTRAPOLATED = "The price paid is far outside the model's prices, so this quote is scaled to it."


@click.command()
@click.argument("ref")
@click.option(
    "--player", type=int, required=True, help="0 is the maker, 1 a buyer from the maker, and so on."
)
@click.option("--paid", type=float, help="What it paid. For player 0, a comparable first sale.")
@click.option("--paid-on", metavar="DATE", help="When it paid, such as 2026-03-01.")
@click.option(
    "--paid-under",
    type=click.Choice(["observed", "this"], case_sensitive=False),
    help="The rule under which it paid: the observed market's, or this equilibrium's.",
)
@click.option("--valuation", type=float, help="What the data is worth to it, in place of --paid.")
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
def quote(as_json: bool, url: str, api_key: str | None, **question: Any) -> None:
    """REF is an equilibrium's id or an alias."""
    if (question["paid"] is None) == (question["valuation"] is None):
        raise click.UsageError("Give either --paid or --valuation.")
    with connect(url, api_key) as client:
        answer = client.quote(**question)
    if as_json:
        click.echo(answer.model_dump_json(indent=2))
    else:
        tables.show(_describe(answer, question["decimals"]))


def _describe(answer: Quote, decimals: int | None) -> list[Block]:
    facts = [
        ("Equilibrium", answer.equilibrium_id),
        ("Valuation used", number(answer.valuation_used)),
        ("Resale value", number(answer.resale_value)),
        ("Pay at most", format_price(answer.max_price, decimals)),
    ]
    if answer.buy is not None:
        facts.append(("Buy at the offered price", "yes" if answer.buy else "no"))
    for offer in answer.offers:
        advice = "nobody would buy"
        if offer.price is not None:
            price = format_price(offer.price, decimals)
            advice = f"{price} (sells with probability {offer.sale_probability:.1%})"
        facts.append((f"Ask player {offer.buyer}", advice))
    return [Facts(facts), *warning_lines([_EXTRAPOLATED] if answer.extrapolated else [])]


def format_price(price: float, decimals: int | None = None) -> str:
    """A price to the cent, or to four digits if that is finer, unless the service rounded it.

    It is rounded down, because a cent above a buyer's threshold loses that buyer.

    >>> [format_price(price) for price in (873.559042, 2219.9999999999995, 0.00123456)]
    ['873.55', '2,220', '0.001234']
    """
    if decimals is not None or not 1e-9 < abs(price) < 1e12:
        return f"{price:,.15g}"
    # Fourteen digits first, so that a whole cent less a float's error stays that cent.
    exact = Decimal(f"{price:.14g}")
    places = max(2, _SIGNIFICANT_DIGITS - 1 - exact.adjusted())
    rounded = exact.quantize(Decimal(10) ** -places, ROUND_FLOOR)
    whole, _, fraction = f"{rounded:,f}".partition(".")
    fraction = fraction.rstrip("0")
    return f"{whole}.{fraction:0<2}" if fraction else whole
