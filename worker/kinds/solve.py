"""Solve one model under one mechanism."""

from worker.kinds.base import Context, Submission, Work
from worker.kinds.market import Market
from worker.requests.bodies import SolveRequest
from worker.requests.screening import read_request
from worker.requests.validation import located, validate
from worker.results import SolveResult
from worker.settings import Limits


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
