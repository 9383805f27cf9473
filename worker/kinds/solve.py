"""Solve one model under one mechanism."""

from collections.abc import Iterator

from solver.exact.equilibrium import Equilibrium
from worker.kinds import samples
from worker.kinds.base import Context, Submission, Work
from worker.kinds.display import Block
from worker.kinds.requested_game import RequestedGame
from worker.kinds.summaries import describe_equilibrium
from worker.requests.bodies import SolveRequest
from worker.requests.screening import read_request
from worker.requests.validation import located, validate
from worker.results import SolveResult
from worker.settings import Limits


class SolveWork(Work):
    """On a server, the result's `equilibrium_id` can be asked for quotes and settlements."""

    kind = "solve"
    request_type = SolveRequest
    result_type = SolveResult
    examples = {
        "A chain of three trades, in dollars": {
            "model": samples.CHAIN,
            "mechanism": {"type": "tbds", "alpha": 0.4},
        },
        "A tree, with a platform fee": {
            "model": samples.TREE,
            "mechanism": {"type": "royalty", "rate": 0.1, "fee": 0.05},
        },
        "Continuous valuations": {"model": samples.CONTINUOUS, "mechanism": {"type": "average"}},
        "The paper's Model 1": {"model": samples.PAPER, "mechanism": {"type": "average"}},
    }

    request: SolveRequest

    def __init__(self, submission: Submission, limits: Limits) -> None:
        self.request = validate(SolveRequest, read_request(submission.body, limits))
        self._requested = RequestedGame(self.request, limits)
        with located("mechanism"):
            self._requested.check_fit(self.request.mechanism)
        self._requested.check_cost([self.request.mechanism])
        self.small = self._requested.is_small([self.request.mechanism])

    def run(self, context: Context) -> SolveResult:
        request = self.request
        details = self._requested.solve(
            request.mechanism, request.tie_break, context, context.stage
        )
        return SolveResult(**dict(details))

    @staticmethod
    def describe(result: SolveResult, solved_here: Equilibrium | None) -> Iterator[Block]:
        return describe_equilibrium(result, solved_here)
