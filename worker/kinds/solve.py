"""Solve one model under one mechanism."""

from worker.kinds.base import Context, Submission, Work
from worker.kinds.market import Market
from worker.schemas.requests import SolveRequest
from worker.schemas.results import SolveResult
from worker.screening import read_request
from worker.settings import Limits
from worker.validation import located, validate


class Solve(Work):
    kind = "solve"
    request: SolveRequest

    def __init__(self, submission: Submission, limits: Limits) -> None:
        self.request = validate(SolveRequest, read_request(submission.body, limits))
        self._market = Market(self.request, limits)
        with located("mechanism"):
            self.request.mechanism.check(self._market.game.tree)
        self._market.check([self.request.mechanism])

    def run(self, context: Context) -> SolveResult:
        request = self.request
        details = self._market.solve(
            request.mechanism, request.tie_break, context, context.progress()
        )
        return SolveResult(**dict(details))
