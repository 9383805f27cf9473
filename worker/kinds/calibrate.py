"""Find the market in which a file's prices are the equilibrium."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import Field

from solver.exact.equilibrium import Equilibrium
from solver.fitting import Calibration, CalibrationOptions, CalibrationReport, calibrate
from solver.fitting.calibration_report import further_offers
from solver.fitting.wording import rounded
from solver.market.open_chain import OpenChain
from worker.kinds import samples
from worker.kinds.base import Context, FileWork
from worker.kinds.display import Block, Facts, warning_lines
from worker.kinds.fit import describe_reading
from worker.kinds.summaries import mechanism_name
from worker.requests.bodies import AnyMechanism
from worker.requests.fields import IndexPoint
from worker.results import Answer


class CalibratedModel(Answer):
    """A `discrete` open chain, valid in any request."""

    type: Literal["discrete"]
    trades: Literal["open"]
    buyers: list[int | float]
    """How many buyers the maker meets, and how many each later holder does."""
    support: list[float]
    """Each state's valuation: its price level, less what its holder expects from resale."""
    transition: list[list[float]]
    start: list[float]
    price_levels: list[float]
    """For each state, the price that a holder in it paid."""
    price_index: list[IndexPoint] | None = Field(default=None, exclude_if=lambda index: not index)
    """The level of prices over time. Left out where no trend was taken out."""

    @classmethod
    def of(cls, chain: OpenChain) -> Self:
        observed = chain.head.observed
        index = [
            IndexPoint(date=datetime.fromtimestamp(seconds, UTC).date().isoformat(), level=level)
            for seconds, level in zip(observed.index_seconds, observed.index_levels, strict=True)
        ]
        return cls(
            type="discrete",
            trades="open",
            buyers=list(chain.buyers_up_to(2)),
            support=chain.support.tolist(),
            transition=chain.matrix.toarray().tolist(),
            start=chain.head.start.tolist(),
            price_levels=list(observed.levels),
            price_index=index or None,
        )


class CalibrateResult(Answer):
    """A market estimated from prices, and how far to trust it."""

    model: CalibratedModel
    mechanism: AnyMechanism
    """The rule in force, with its fee."""
    report: CalibrationReport
    warnings: list[str]


class CalibrateWork(FileWork):
    """The file has one row for each sale, or for each offer. The result's `model` and
    `mechanism` make a solve request, whose equilibrium gives quotes by the price paid."""

    kind = "calibrate"
    request_type = CalibrationOptions
    result_type = CalibrateResult
    examples = {"Twenty items, each sold three times": samples.SALES}

    request: CalibrationOptions

    def run(self, context: Context) -> CalibrateResult:
        max_bytes = self.limits.max_body_bytes
        found = calibrate(self.file, self.request, progress=context.stage, max_bytes=max_bytes)
        return as_result(found)

    @staticmethod
    def describe(result: CalibrateResult, solved_here: Equilibrium | None) -> Iterator[Block]:
        yield calibration_facts(result)
        yield result.report.caveat
        yield "To use the model, save the output of --json and pass it to --model."
        yield from warning_lines(result.warnings)


def as_result(calibration: Calibration) -> CalibrateResult:
    return CalibrateResult(
        model=CalibratedModel.of(calibration.game),
        mechanism=calibration.mechanism,
        report=calibration.report,
        warnings=list(calibration.warnings),
    )


def calibration_facts(result: CalibrateResult) -> Facts:
    """What was read, what was estimated, and how the backtest went."""
    report = result.report
    levels = result.model.price_levels
    trend = "none taken out"
    if index := result.model.price_index:
        trend = f"prices are {rounded(1 / index[0].level)} times those of {index[0].date}"
    facts = [
        *describe_reading(report, further_offers(report)),
        ("Evidence", "sales alone" if report.evidence == "sales" else "offers, refused ones too"),
        ("Rule in force", mechanism_name(result.mechanism)),
        ("Price levels", f"{len(levels)}, from {rounded(min(levels))} to {rounded(max(levels))}"),
        ("Trend", trend),
        ("Buyers per holder", f"{report.buyers_per_holder:.2f}"),
    ]
    if test := report.backtest:
        chances = f"claimed {test.claimed:.0%}, realised {test.realised:.0%}"
        facts.append(("Backtest", f"chance of a sale in {test.pairs:,} quotes: {chances}"))
        if test.captured is not None:
            rival = f"{test.captured_by_price_paid:.0%} by asking the price paid"
            facts.append(("Captured", f"{test.captured:.0%} of the next price, against {rival}"))
    return Facts(facts)
