"""Fit a model to a file of sales."""

import hashlib

from solver.errors import InputError
from solver.fitting import FitOptions, fit
from worker.kinds.base import Context, Submission, Work
from worker.requests.costs import check_limit
from worker.requests.validation import validate
from worker.results import FitResult, FittedModel
from worker.settings import Limits


class Fit(Work):
    kind = "fit"
    request: FitOptions

    def __init__(self, submission: Submission, limits: Limits) -> None:
        self.request = validate(FitOptions, dict(submission.options), from_text=True)
        check_limit(self.request.trades, limits, "max_trades", "The number of trades", ("trades",))
        if not submission.body.strip():
            raise InputError("The file is empty. Expected CSV, with one row for each sale.")
        self._sales = submission.body

    def fingerprint(self) -> str:
        return super().fingerprint() + hashlib.sha256(self._sales).hexdigest()

    def run(self, context: Context) -> FitResult:
        fitted = fit(self._sales, self.request, progress=context.progress())
        model = FittedModel(
            type="discrete",
            trades=fitted.trades,
            support=fitted.support.tolist(),
            transition=fitted.transition.tolist(),
            start=fitted.start.tolist(),
        )
        return FitResult(model=model, report=fitted.report, warnings=list(fitted.warnings))
