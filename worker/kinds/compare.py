"""Solve one model under several mechanisms, and set each against the first."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from solver.exact.equilibrium import Equilibrium
from solver.pricing.comparison import players_worse_off, relative_change
from worker.kinds import samples
from worker.kinds.base import Context, Submission, Work
from worker.kinds.display import Block, Facts, TextTable, change, number, warning_lines
from worker.kinds.requested_game import RequestedGame
from worker.kinds.summaries import mechanism_name
from worker.requests.bodies import CompareRequest
from worker.requests.screening import read_request
from worker.requests.validation import located, validate
from worker.results import CompareResult, ComparisonRow, EquilibriumDetails
from worker.settings import Limits


class CompareWork(Work):
    """The result says what each mechanism gains on the first, and which players lose."""

    kind = "compare"
    request_type = CompareRequest
    result_type = CompareResult
    examples = {
        "Three rules against no sharing": {
            "model": samples.CHAIN,
            "mechanisms": [
                {"type": "raw"},
                {"type": "royalty", "rate": 0.1},
                {"type": "tbds", "alpha": 0.4},
                {"type": "average"},
            ],
        }
    }

    request: CompareRequest

    def __init__(self, submission: Submission, limits: Limits) -> None:
        self.request = validate(CompareRequest, read_request(submission.body, limits))
        mechanisms = self.request.mechanisms
        self._requested = RequestedGame(self.request, limits, solves=len(mechanisms))
        for index, mechanism in enumerate(mechanisms):
            with located("mechanisms", index):
                self._requested.check_fit(mechanism)
        self._requested.check_cost(mechanisms)
        self.small = self._requested.is_small(mechanisms)

    def run(self, context: Context) -> CompareResult:
        mechanisms = self.request.mechanisms
        first = None
        rows = []
        for index, mechanism in enumerate(mechanisms):
            progress = context.stage.part(index / len(mechanisms), (index + 1) / len(mechanisms))
            details = self._requested.solve(mechanism, self.request.tie_break, context, progress)
            first = first or details
            rows.append(_row(details, first))
        return CompareResult(rows=rows)

    @staticmethod
    def describe(result: CompareResult, solved_here: Equilibrium | None) -> Iterator[Block]:
        names = [mechanism_name(row.mechanism) for row in result.rows]
        names = [
            f"{name} #{n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)
        ]
        named = list(zip(names, result.rows, strict=True))
        rows = [
            (
                name,
                number(row.metrics.social_welfare),
                change(row.welfare_change),
                number(row.metrics.transaction_volume),
                change(row.volume_change),
                number(row.metrics.platform_revenue),
                _list_players(row.players_worse_off),
            )
            for name, row in named
        ]
        yield Facts([("First best", number(result.rows[0].metrics.first_best_welfare))])
        yield TextTable(
            ["Mechanism", "Welfare", "Change", "Volume", "Change", "Revenue", "Worse off"], rows
        )
        if solved_here is None:
            yield Facts([(name, row.equilibrium_id) for name, row in named])
        yield from warning_lines(
            [f"{name}: {each}" for name, row in named for each in row.warnings]
        )


def _list_players(players: Sequence[int]) -> str:
    """Such as "0, 2-66": an open chain can have dozens."""
    words = []
    for _, ranked in groupby(enumerate(players), key=lambda pair: pair[1] - pair[0]):
        run = [str(player) for _, player in ranked]
        words += [f"{run[0]}-{run[-1]}"] if len(run) > 3 else run
    return ", ".join(words) or "nobody"


def _row(details: EquilibriumDetails, first: EquilibriumDetails) -> ComparisonRow:
    metrics, baseline = details.metrics, first.metrics
    return ComparisonRow(
        **dict(details),
        welfare_change=relative_change(metrics.social_welfare, baseline.social_welfare),
        volume_change=relative_change(metrics.transaction_volume, baseline.transaction_volume),
        players_worse_off=players_worse_off(metrics, baseline, details.accuracy, first.accuracy),
    )
