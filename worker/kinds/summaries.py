"""Equilibria and mechanisms, described for a person in the same way by every kind of job."""

from collections.abc import Iterator

import numpy as np

from solver.exact.equilibrium import Accuracy, Equilibrium
from solver.market.mechanisms import Mechanism
from worker.kinds.display import Block, Facts, TextTable, number, warning_lines
from worker.results import SolveResult

_MOST_VALUATIONS = 12
_MOST_TRADES = 8


def describe_equilibrium(result: SolveResult, solved_here: Equilibrium | None) -> Iterator[Block]:
    """An equilibrium from this process shows its prices, and one on a server its id."""
    metrics = result.metrics
    yield Facts(
        [
            *([] if solved_here else [("Equilibrium", result.equilibrium_id)]),
            ("Social welfare", number(metrics.social_welfare)),
            ("First best", number(metrics.first_best_welfare)),
            ("Transaction volume", number(metrics.transaction_volume)),
            ("Platform revenue", number(metrics.platform_revenue)),
            ("Accuracy", _accuracy(result.accuracy)),
            ("Tie rule", result.tie_break),
        ]
    )
    purchases = ["", *map(number, metrics.expected_sales)]
    utilities = enumerate(metrics.player_utility)
    rows = [(str(player), purchases[player], number(utility)) for player, utility in utilities]
    yield TextTable(["Player", "Expected purchases", "Utility"], rows)
    if solved_here:
        yield from _describe_prices(solved_here)
    yield from warning_lines(result.warnings)


def mechanism_name(mechanism: Mechanism) -> str:
    """The rule and its parameters in a few words, such as "tbds 0.4, fee 0.05"."""
    fields = mechanism.model_dump(exclude={"type", "shares"}, exclude_defaults=True)
    rule = [mechanism.type]
    options = []
    for name, value in fields.items():
        values = value if isinstance(value, list) else [value]
        text = " ".join(each if isinstance(each, str) else f"{each:.6g}" for each in values)
        if type(mechanism).model_fields[name].is_required():
            rule.append(text)
        else:
            options.append(f"{name.replace('_', ' ')} {text}")
    return ", ".join([" ".join(rule), *options])


def _describe_prices(equilibrium: Equilibrium) -> Iterator[Block]:
    rising = np.argsort(equilibrium.support)
    parents = equilibrium.tree.parents
    picks = np.linspace(0, rising.size - 1, min(rising.size, _MOST_VALUATIONS)).round().astype(int)
    trades = [f"{seller} asks {buyer}" for buyer, seller in enumerate(parents[:_MOST_TRADES], 1)]
    table = np.vstack([equilibrium.support, equilibrium.prices[:_MOST_TRADES]])[:, rising[picks]]
    rows = [["no sale" if np.isnan(cell) else number(cell) for cell in row] for row in table.T]
    yield TextTable(["Seller's valuation", *trades], rows)
    if rising.size > _MOST_VALUATIONS or len(parents) > _MOST_TRADES:
        yield "These are a sample. A server's /strategies route gives every price."


def _accuracy(accuracy: Accuracy) -> str:
    if accuracy.guarantee == "exact":
        return f"exact, on {accuracy.grid_points:,} values"
    if accuracy.trades:
        return (
            f"epsilon {accuracy.epsilon:.3g} {accuracy.guarantee}, "
            f"an open chain with {accuracy.trades:,} trades kept"
        )
    return (
        f"epsilon {accuracy.epsilon:.3g} {accuracy.guarantee}, "
        f"unit {accuracy.unit:.4g}, on {accuracy.grid_points:,} cells"
    )
