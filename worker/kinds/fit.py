"""Fit a model to a file of sales."""

from collections.abc import Iterator
from dataclasses import replace

from solver.exact.equilibrium import Equilibrium
from solver.exports.columns.headings import NAMED_ROLES
from solver.exports.report import ExportReport, describe_skipped
from solver.fitting import FitOptions, fit
from solver.spec import excerpt
from worker.kinds import samples
from worker.kinds.base import Context, FileWork, Submission
from worker.kinds.display import Block, Facts, number, warning_lines
from worker.requests.costs import check_limit
from worker.results import FitResult, FittedModel
from worker.settings import Limits


def describe_reading(report: ExportReport, further_offers: int = 0) -> list[tuple[str, str]]:
    """The facts with which the summary of any job that reads an export begins.

    `further_offers` are the unpaired rows that the job used all the same.
    """
    skipped = replace(report.skipped, unpaired=report.skipped.unpaired - further_offers)
    names = report.columns
    roles = dict.fromkeys(names.item_parts or [names.item], "item")
    roles |= {name: role for role in (*NAMED_ROLES, "accepted") if (name := getattr(names, role))}
    columns = [
        f"{role} {excerpt(name)}{' (guessed)' if name in names.guessed else ''}"
        for name, role in (roles | names.guessed).items()
    ]
    return [
        *([("Sheet", excerpt(names.sheet))] if names.sheet else []),
        ("Columns", ", ".join(columns)),
        ("Rows read", f"{report.rows:,}"),
        ("Rows skipped", describe_skipped(skipped) or "none"),
        ("Pairs used", f"{report.pairs:,}, from {report.items:,} items"),
        *([("Further offers used", f"{further_offers:,}")] if further_offers else []),
    ]


class FitWork(FileWork):
    """The file has one row for each sale, and its amounts are taken as valuations: for prices
    paid, use `calibrate`. The result's `model` is valid in any request.
    """

    kind = "fit"
    request_type = FitOptions
    result_type = FitResult
    examples = {"Twenty items, each sold three times": samples.SALES}

    request: FitOptions

    def __init__(self, submission: Submission, limits: Limits) -> None:
        super().__init__(submission, limits)
        check_limit(self.request.trades, limits, "max_trades", "The number of trades", ("trades",))

    def run(self, context: Context) -> FitResult:
        fitted = fit(
            self.file, self.request, progress=context.stage, max_bytes=self.limits.max_body_bytes
        )
        model = FittedModel(
            type="discrete",
            trades=fitted.trades,
            support=fitted.support.tolist(),
            transition=fitted.transition.tolist(),
            start=fitted.start.tolist(),
        )
        return FitResult(model=model, report=fitted.report, warnings=list(fitted.warnings))

    @staticmethod
    def describe(result: FitResult, solved_here: Equilibrium | None) -> Iterator[Block]:
        report = result.report
        support = result.model.support
        likelihood = report.held_out_log_likelihood
        yield Facts(
            [
                *describe_reading(report),
                ("Levels", f"{len(support)}, from {number(support[0])} to {number(support[-1])}"),
                ("Held-out log-likelihood", f"{likelihood.model:.3f} a pair"),
                ("Ignoring the last sale", f"{likelihood.baseline:.3f} a pair"),
            ]
        )
        yield report.caveat
        yield "To use the model, save the output of --json and pass it to --model."
        yield from warning_lines(result.warnings)
