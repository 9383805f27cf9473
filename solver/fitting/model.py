"""From a file of sales to a game."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.exports import DEFAULT_MAX_BYTES, read_sales
from solver.fitting.estimator import estimate
from solver.fitting.levels import choose_levels, nearest_level
from solver.fitting.options import FitOptions
from solver.fitting.pairs import pair_sales
from solver.fitting.report import FitReport
from solver.market.game import Game
from solver.runner import Progress, Stage
from solver.spec import excerpt

_NOTABLE_GAIN = 0.01
_NOT_FOR_PRICES = (
    "'fit' takes the file's amounts as valuations. If they are prices paid, this model's quotes "
    "will be too high: use 'calibrate'."
)
_LIKE_COPIES = (
    "Most pairs repeat one price, so the file may hold a maker's copies and not resales. Set "
    "'seller' and 'buyer' to tell them apart."
)


@dataclass(frozen=True, eq=False)
class Fit:
    """A model estimated from sales, and how far to trust it."""

    support: Floats
    """The levels of valuation, ascending. Each is a price from the file."""
    transition: Floats
    """[seller's level, buyer's level]: a probability. The same for every trade."""
    start: Floats
    """The part of first sales at each level."""
    trades: int
    game: Game
    """The chain that these describe, ready to solve."""
    report: FitReport
    warnings: tuple[str, ...]


def fit(
    data: bytes,
    options: FitOptions | None = None,
    *,
    progress: Progress | None = None,
    max_bytes: int = DEFAULT_MAX_BYTES,
) -> Fit:
    """Estimate a game from the bytes of an export, taking its amounts as buyers' valuations.

    For a file of prices paid, use `calibrate`. The same sales give the same model, in any order
    and however the file was saved. Where the file is ambiguous, the `InputError` is located at the
    option that settles it. `max_bytes` limits what a compressed file may unpack to.
    """
    options = options or FitOptions()
    whole = Stage(progress, "Fitted")
    sales = read_sales(data, options, whole.part(0, 0.8), sales_only=True, max_bytes=max_bytes)
    read_warnings = sales.check_enough()
    pairs = pair_sales(sales)
    whole.part(0.8, 0.87, "Choosing levels").report(0)
    support = choose_levels(sales.prices, options.levels)
    estimated = estimate(pairs, support, whole.part(0.87, 1, "Fitting the model"))
    first_sales = np.bincount(nearest_level(support, pairs.firsts), minlength=support.size)
    start = first_sales / first_sales.sum()
    report = FitReport(
        **vars(sales.report()),
        held_out_log_likelihood=estimated.log_likelihood,
        shrinkage=estimated.strength,
    )
    game = Game.chain(support, estimated.transition, trades=options.trades, start=start)
    warnings = (
        *read_warnings,
        *([_LIKE_COPIES] if sales.like_copies else []),
        _NOT_FOR_PRICES,
        *_doubts(report),
        *_range_warnings(support, sales.prices),
    )
    whole.report(1)
    return Fit(support, estimated.transition, start, options.trades, game, report, warnings)


def _doubts(report: FitReport) -> list[str]:
    doubts = []
    likelihood = report.held_out_log_likelihood
    if likelihood.model <= likelihood.baseline + _NOTABLE_GAIN:
        doubts.append(
            "An item's previous price hardly helps to predict its next one. Check that "
            f"{excerpt(report.columns.item)} is the column that says what was sold."
        )
    return doubts


def _range_warnings(support: Floats, prices: Floats) -> list[str]:
    far_above = prices[prices > 2 * support[-1]]
    if not far_above.size:
        return []
    return [
        f"{far_above.size:,} of {prices.size:,} prices, up to {far_above.max():.10g}, are far "
        f"above the rest. They count at the top level, {support[-1]:.10g}, and cannot be quoted."
    ]
