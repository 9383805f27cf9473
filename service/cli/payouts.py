"""`upshare payouts`."""

from collections.abc import Iterator
from typing import IO

import click

from service.cli import tables
from service.cli.files import file_argument, read_file
from service.cli.flags import load_settings
from service.cli.remote import connect, json_flag, key_flag, url_flag
from service.payouts import formats
from service.payouts.answering import compute_statement, read_request
from service.payouts.schemas import PayoutsRequest
from solver.errors import InputError
from solver.payouts import SaleSplit, Statement
from upshare import models
from worker.kinds.display import Block, Facts, TextTable
from worker.settings import Limits


@click.command()
@file_argument
@json_flag
@click.option(
    "--csv", "as_csv", is_flag=True, help="Print a statement with a row for each sale and account."
)
@url_flag
@key_flag
def payouts(
    file: IO[bytes], as_json: bool, as_csv: bool, url: str | None, api_key: str | None
) -> None:
    """FILE is the request, as JSON: a mechanism, holdings and sales. - is standard input."""
    if as_csv and as_json:
        raise click.UsageError("Give --json or --csv, not both.")
    limits = load_settings(Limits, {})
    body = read_file(file, limits)
    request = read_request(body, limits)
    equilibrium_id = None
    if url:
        with connect(url, api_key) as client:
            answer = client.payouts(body)
        statement = _as_statement(answer)
        equilibrium_id = answer.equilibrium_id
    elif request.mechanism is not None:
        statement = compute_statement(request, request.mechanism, limits)
    else:
        detail = "Equilibria are kept by a server. Name it with --url, or give 'mechanism'."
        raise InputError(detail, ("equilibrium",))

    if as_csv:
        click.echo(formats.as_csv(statement), nl=False)
    elif as_json:
        strings = request.has_string_amounts()
        click.echo(formats.as_json(statement, strings=strings, equilibrium_id=equilibrium_id))
    else:
        tables.show(_describe(request, statement, equilibrium_id))


def _as_statement(answer: models.Payouts) -> Statement:
    def by_account(split: models.Payouts | models.SalePayouts) -> dict[str, int]:
        return {payout.account: payout.amount for payout in split.payouts}

    sales = [SaleSplit(sale.id, by_account(sale), sale.platform) for sale in answer.sales or ()]
    return Statement(by_account(answer), answer.platform, None if answer.sales is None else sales)


def _describe(
    request: PayoutsRequest, statement: Statement, equilibrium_id: str | None
) -> Iterator[Block]:
    # A name with control characters could rewrite the terminal's other lines.
    rows = [
        (name if name.isprintable() else repr(name), f"{amount:,}")
        for name, amount in statement.payouts.items()
    ]
    if rows:
        yield TextTable(("Account", "Amount"), rows)
    sold = [int(sale.amount) for sale in request.sales if sale.refund is None]
    refunded = [int(sale.refund) for sale in request.sales if sale.refund is not None]
    totals = {
        f"Sales ({len(sold):,})": sum(sold),
        f"Refunds ({len(refunded):,})": sum(refunded),
        "To accounts": sum(statement.payouts.values()),
        "To the platform": statement.platform,
    }
    width = max(len(f"{total:,}") for total in totals.values())
    facts = [(label, f"{total:>{width},}") for label, total in totals.items()]
    if equilibrium_id:
        facts.append(("Equilibrium", equilibrium_id))
    yield Facts(facts)
