"""Results, laid out for a person."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

import click
import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from service.schemas import QuoteAnswer
from solver.exact.equilibrium import Accuracy, Equilibrium
from solver.exports.report import describe_skipped
from solver.market.mechanisms import Matrix, Mechanism
from solver.spec import excerpt
from worker.results import Answer, CompareResult, FitResult, OptimizeResult, SolveResult

_MOST_VALUATIONS, _MOST_TRADES = 12, 8


def show(result: Answer, solved_here: Equilibrium | None) -> None:
    """An equilibrium from this process shows its prices, and one on a server its id."""
    match result:
        case OptimizeResult():
            _show_search(result)
            _show_equilibrium(result, solved_here)
        case SolveResult():
            _show_equilibrium(result, solved_here)
        case CompareResult():
            _show_comparison(result, stored=solved_here is None)
        case FitResult():
            _show_fit(result)


def show_quote(quote: QuoteAnswer) -> None:
    facts = [
        ("Equilibrium", quote.equilibrium_id),
        ("Valuation used", f"{quote.valuation_used:,.15g}"),
        ("Resale value", _number(quote.resale_value)),
        ("Pay at most", f"{quote.max_price:,.15g}"),
    ]
    if quote.buy is not None:
        facts.append(("Buy at the offered price", "yes" if quote.buy else "no"))
    for offer in quote.offers:
        advice = "nobody would buy"
        if offer.price is not None:
            advice = f"{offer.price:,.15g} (sells with probability {offer.sale_probability:.1%})"
        facts.append((f"Ask player {offer.buyer}", advice))
    _facts(facts)


def _show_equilibrium(result: SolveResult, solved_here: Equilibrium | None) -> None:
    metrics = result.metrics
    _facts(
        [
            *([] if solved_here else [("Equilibrium", result.equilibrium_id)]),
            ("Social welfare", _number(metrics.social_welfare)),
            ("First best", _number(metrics.first_best_welfare)),
            ("Transaction volume", _number(metrics.transaction_volume)),
            ("Platform revenue", _number(metrics.platform_revenue)),
            ("Accuracy", _accuracy(result.accuracy)),
            ("Tie rule", result.tie_break),
        ]
    )
    purchases = ["", *map(_number, metrics.expected_sales)]
    utilities = enumerate(metrics.player_utility)
    rows = [(str(player), purchases[player], _number(utility)) for player, utility in utilities]
    _table(["Player", "Expected purchases", "Utility"], rows)
    if solved_here:
        _show_prices(solved_here)
    _warn(result.warnings)


def _show_prices(equilibrium: Equilibrium) -> None:
    rising, parents = np.argsort(equilibrium.support), equilibrium.tree.parents
    picks = np.linspace(0, rising.size - 1, min(rising.size, _MOST_VALUATIONS)).round().astype(int)
    trades = [f"{seller} asks {buyer}" for buyer, seller in enumerate(parents[:_MOST_TRADES], 1)]
    table = np.vstack([equilibrium.support, equilibrium.prices[:_MOST_TRADES]])[:, rising[picks]]
    rows = [["no sale" if np.isnan(cell) else _number(cell) for cell in row] for row in table.T]
    _table(["Seller's valuation", *trades], rows)
    if rising.size > _MOST_VALUATIONS or len(parents) > _MOST_TRADES:
        _print("These are a sample. A server's /strategies route gives every price.")


def _show_search(result: OptimizeResult) -> None:
    _facts(
        [
            ("Best mechanism", _name(result.mechanism)),
            ("Its value", _number(result.value)),
            ("Under raw", _number(result.baselines.raw)),
            ("Under average", _number(result.baselines.average)),
            ("Upper bound", _number(result.upper_bound)),
            ("Evaluations", f"{result.evaluations:,} (stopped: {result.stop_reason})"),
        ]
    )
    if isinstance(result.mechanism, Matrix):
        shares = result.mechanism.shares
        players = range(len(shares))
        rows = [
            (str(trade), *(_share(row[player]) for player in players), _share(1 - sum(row)))
            for trade, row in enumerate(shares, start=1)
        ]
        _table(["Trade", *(f"To {player}" for player in players), "Unshared"], rows)
    _print("")


def _show_comparison(result: CompareResult, stored: bool) -> None:
    names = [_name(row.mechanism) for row in result.rows]
    names = [f"{name} #{n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
    named = list(zip(names, result.rows, strict=True))
    rows = [
        (
            name,
            _number(row.metrics.social_welfare),
            _change(row.welfare_change),
            _number(row.metrics.transaction_volume),
            _change(row.volume_change),
            _number(row.metrics.platform_revenue),
            ", ".join(map(str, row.players_worse_off)) or "nobody",
        )
        for name, row in named
    ]
    _facts([("First best", _number(result.rows[0].metrics.first_best_welfare))])
    _table(["Mechanism", "Welfare", "Change", "Volume", "Change", "Revenue", "Worse off"], rows)
    if stored:
        _print("")
        _facts((name, row.equilibrium_id) for name, row in named)
    _warn([f"{name}: {each}" for name, row in named for each in row.warnings])


def _show_fit(result: FitResult) -> None:
    report, support = result.report, result.model.support
    columns = [f"{role} {excerpt(name)}" for role, name in asdict(report.columns).items() if name]
    likelihood = report.held_out_log_likelihood
    _facts(
        [
            ("Columns", ", ".join(columns)),
            ("Rows read", f"{report.rows:,}"),
            ("Rows skipped", describe_skipped(report.skipped) or "none"),
            ("Pairs used", f"{report.pairs:,}, from {report.items:,} items"),
            ("Levels", f"{len(support)}, from {_number(support[0])} to {_number(support[-1])}"),
            ("Held-out log-likelihood", f"{likelihood.model:.3f} a pair"),
            ("Ignoring the last sale", f"{likelihood.baseline:.3f} a pair"),
        ]
    )
    _print(f"\n{report.caveat}")
    _print("\nTo use the model, save the output of --json and pass it to --model.")
    _warn(result.warnings)


def _number(value: float) -> str:
    return f"{value:,.2f}" if 1000 <= abs(value) < 1e15 else f"{value:.6g}"


def _share(part: float) -> str:
    return "" if part < 1e-12 else "<0.1%" if part < 0.001 else f"{part:.1%}"


def _change(fraction: float | None) -> str:
    return "" if fraction is None else f"{fraction:+.1%}"


def _accuracy(accuracy: Accuracy) -> str:
    if accuracy.guarantee == "exact":
        return f"exact, on {accuracy.grid_points:,} values"
    return (
        f"epsilon {accuracy.epsilon:.3g} {accuracy.guarantee}, "
        f"unit {accuracy.unit:.4g}, on {accuracy.grid_points:,} cells"
    )


def _name(mechanism: Mechanism) -> str:
    rule = mechanism.model_dump(exclude={"type", "shares", "fee"})
    fee = f", fee {mechanism.fee:.6g}" if mechanism.fee else ""
    return " ".join([mechanism.type, *(f"{value:.6g}" for value in rule.values())]) + fee


def _facts(facts: Iterable[tuple[str, str]]) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for fact in facts:
        table.add_row(*fact)
    _print(table)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        table.add_column(name, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    _print("")
    _print(table)


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        _print(f"\nWarning: {warning}")


def _print(content: Table | str) -> None:
    # A pipe has no width to fit, and a user's text is never markup.
    width = None if Console().is_terminal else 4000
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as laid_out:
        console.print(content)
    click.echo("\n".join(line.rstrip() for line in laid_out.get().splitlines()))
