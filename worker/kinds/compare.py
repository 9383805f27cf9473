"""Solve one model under several mechanisms, and set each against the first."""

from solver.pricing.comparison import players_worse_off, relative_change
from worker.kinds.base import Context, Submission, Work
from worker.kinds.market import Market
from worker.requests.bodies import CompareRequest
from worker.requests.screening import read_request
from worker.requests.validation import located, validate
from worker.results import CompareResult, ComparisonRow, EquilibriumDetails
from worker.settings import Limits


class Compare(Work):
    kind = "compare"
    request: CompareRequest

    def __init__(self, submission: Submission, limits: Limits) -> None:
        self.request = validate(CompareRequest, read_request(submission.body, limits))
        mechanisms = self.request.mechanisms
        self._market = Market(self.request, limits, solves=len(mechanisms))
        for index, mechanism in enumerate(mechanisms):
            with located("mechanisms", index):
                mechanism.check(self._market.game.tree)
        self._market.check(mechanisms)

    def run(self, context: Context) -> CompareResult:
        mechanisms = self.request.mechanisms
        first, rows = None, []
        for index, mechanism in enumerate(mechanisms):
            progress = context.progress(index / len(mechanisms), (index + 1) / len(mechanisms))
            details = self._market.solve(mechanism, self.request.tie_break, context, progress)
            first = first or details
            rows.append(_row(details, first))
        return CompareResult(rows=rows)


def _row(details: EquilibriumDetails, first: EquilibriumDetails) -> ComparisonRow:
    metrics, baseline = details.metrics, first.metrics
    return ComparisonRow(
        **dict(details),
        welfare_change=relative_change(metrics.social_welfare, baseline.social_welfare),
        volume_change=relative_change(metrics.transaction_volume, baseline.transaction_volume),
        players_worse_off=players_worse_off(metrics, baseline, details.accuracy, first.accuracy),
    )
