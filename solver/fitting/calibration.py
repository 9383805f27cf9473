"""From an export to the market in which its prices are the equilibrium."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

from threadpoolctl import threadpool_limits

from solver.errors import InputError, expect
from solver.exports import DEFAULT_MAX_BYTES, Sales, read_sales
from solver.fitting.ask_checks import check_asks
from solver.fitting.calibration_options import CalibrationOptions
from solver.fitting.calibration_report import CalibrationReport, backtest_warnings
from solver.fitting.history import History
from solver.fitting.inversion import invert
from solver.fitting.observed import Evidence
from solver.fitting.offers.doubts import few_refusals, refuse_few_sales
from solver.fitting.offers.evidence import OffersEvidence
from solver.fitting.offers.log import OfferLog
from solver.fitting.sales.evidence import SalesEvidence
from solver.market.mechanisms import Mechanism
from solver.market.open_chain import OpenChain
from solver.runner import Progress, Stage


@dataclass(frozen=True, eq=False)
class Calibration:
    """A market estimated from an export, and how far to trust it."""

    game: OpenChain
    """Ready to solve under any rule. Its amounts are in the money of the file's last date."""
    mechanism: Mechanism
    """The rule in force, with its fee."""
    report: CalibrationReport
    warnings: tuple[str, ...]


def calibrate(
    data: bytes,
    options: CalibrationOptions | None = None,
    *,
    progress: Progress | None = None,
    max_bytes: int = DEFAULT_MAX_BYTES,
) -> Calibration:
    """Find the market in which the prices in a file of sales, or a log of offers, are what
    holders would pay under the rule in force.

    Where the file is ambiguous, the `InputError` is located at the option that settles it.
    `max_bytes` bounds the size to which an archive may unpack.
    """
    with one_blas_thread():
        return weigh_file(data, options or CalibrationOptions(), Stage(progress), max_bytes)[0]


def one_blas_thread() -> AbstractContextManager[object]:
    """Keep BLAS to one thread. On matrices this small its threads mostly wait for each other, and
    they would make the last digits depend on the number of cores."""
    limit: AbstractContextManager[object] = threadpool_limits(1, user_api="blas")
    return limit


def weigh_file(
    data: bytes, options: CalibrationOptions, stage: Stage, max_bytes: int
) -> tuple[Calibration, Evidence]:
    """A calibration, and the evidence from which other plausible markets can be drawn."""
    expect(data, bytes, "the file's bytes, as from Path.read_bytes()")
    sales = _read(data, options, stage.part(0, 0.15), max_bytes)
    warnings = [*sales.check_enough()]
    _refuse_copies(sales)
    estimating = stage.part(0.15, 0.3 if sales.accepted is None else 0.98, "Estimating the market")
    estimating.report(0)
    evidence: Evidence
    if sales.accepted is None:
        evidence = SalesEvidence(History.of(sales), options)
    else:
        log = OfferLog.of(History.of(sales), sales.accepted)
        evidence = OffersEvidence(log, options, estimating)
    backtest = evidence.backtest(stage.part(0.3, 0.98, "Backtesting"))
    market = evidence.market
    dated = sales.seconds is not None
    game = invert(market, options.rule, evidence.trend if dated else None)
    largest_fall, ask_warnings = check_asks(game, options.rule)
    report = CalibrationReport(
        **vars(sales.report()),
        evidence="sales" if sales.accepted is None else "offers",
        buyers_per_holder=market.buyers[1],
        backtest=backtest,
        largest_ask_fall=largest_fall,
        held_out_log_likelihood=evidence.log_likelihood(),
        shrinkage=evidence.shrinkage,
        caveat=evidence.caveat,
    )
    warnings += [*evidence.warnings, *backtest_warnings(backtest), *ask_warnings]
    if evidence.trend and not dated:
        warnings.append(
            "Prices moved over time, but the file has no dates, so a quote cannot allow for when "
            "a holder paid. Set 'order' to a column of dates, if there is one."
        )
    stage.part(0.98, 1, "Calibrated").report(1)
    return Calibration(game, options.rule, report, tuple(warnings)), evidence


def _read(data: bytes, options: CalibrationOptions, stage: Stage, max_bytes: int) -> Sales:
    """The file's offers, or its sales alone where too few were refused to learn from."""
    read = partial(read_sales, data, options, accepted=options.accepted, max_bytes=max_bytes)
    sales = read(stage.part(0, 0.9))
    if sales.accepted is None:
        return sales
    refuse_few_sales(sales.accepted)
    if warning := few_refusals(sales.accepted):
        accepted = read(stage.part(0.9, 1), sales_only=True)
        return replace(accepted, warnings=(*sales.warnings, warning))
    return sales


def _refuse_copies(sales: Sales) -> None:
    if sales.like_copies:
        raise InputError(
            "Most sales of an item repeat one price, so they may be a maker's copies and not "
            "resales. Set 'seller' and 'buyer' to the columns that say who sold to whom.",
            ("seller",),
        )
