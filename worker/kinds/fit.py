"""Fit a model to a file of sales."""

from collections.abc import Iterator
from dataclasses import asdict

from solver.exact.equilibrium import Equilibrium
from solver.exports.report import describe_skipped
from solver.fitting import FitOptions, fit
from solver.spec import excerpt
from worker.kinds import samples
from worker.kinds.base import Context, FileWork, Submission
from worker.kinds.display import Block, Facts, number, warning_lines
from worker.requests.costs import check_limit
from worker.results import FitResult, FittedModel
from worker.settings import Limits


class FitWork(FileWork):
    """The file has one row for each sale. The result's `model` is valid in any request."""

    kind = "fit"
    request_type = FitOptions
    result_type = FitResult
    examples = {"Twenty items, each sold three times": samples.SALES}

    request: FitOptions

    def __init__(self, submission: Submission, limits: Limits) -> None:
        super().__init__(submission, limits)
        check_limit(self.request.trades, limits, "max_trades", "The number of trades", ("trades",))

    def run(self, context: Context) -> FitResult:
        fitted = fit(self.file, self.request, progress=context.progress())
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
        report, support = result.report, result.model.support
        columns = [
            f"{role} {excerpt(name)}" for role, name in asdict(report.columns).items() if name
        ]
        likelihood = report.held_out_log_likelihood
        yield Facts(
            [
                ("Columns", ", ".join(columns)),
                ("Rows read", f"{report.rows:,}"),
                ("Rows skipped", describe_skipped(report.skipped) or "none"),
                ("Pairs used", f"{report.pairs:,}, from {report.items:,} items"),
                ("Levels", f"{len(support)}, from {number(support[0])} to {number(support[-1])}"),
                ("Held-out log-likelihood", f"{likelihood.model:.3f} a pair"),
                ("Ignoring the last sale", f"{likelihood.baseline:.3f} a pair"),
            ]
        )
        yield report.caveat
        yield "To use the model, save the output of --json and pass it to --model."
        yield from warning_lines(result.warnings)
