"""Search for the best mechanism."""

from collections.abc import Iterator
from functools import partial

from solver.continuous import ContinuousGame
from solver.exact.equilibrium import Equilibrium
from solver.market.mechanisms import Generations, Matrix
from solver.market.open_chain import OpenChain
from solver.search import SearchOptions, SearchResult, SearchState, optimize, optimize_continuous
from solver.search.compiling import compile_side_by_side
from solver.search.family import resolve_family
from solver.search.open_chains import optimize_open_chain
from worker.errors import StoppedError
from worker.kinds import samples
from worker.kinds.base import Context, JobProgress, Submission, Work
from worker.kinds.display import Block, Facts, TextTable, number, share
from worker.kinds.requested_game import RequestedGame
from worker.kinds.summaries import describe_equilibrium, mechanism_name
from worker.requests.bodies import OptimizeRequest
from worker.requests.costs import check_limit
from worker.requests.screening import read_request
from worker.requests.validation import located, validate
from worker.results import Baselines, OptimizeResult
from worker.settings import Limits


class OptimizeWork(Work):
    """Cancel the job, or press Ctrl-C in the command, to take the best found so far."""

    kind = "optimize"
    queue = "search"
    request_type = OptimizeRequest
    result_type = OptimizeResult
    examples = {
        "The best rule that leaves a seller 30%": {
            "model": samples.CHAIN,
            "min_seller_share": 0.3,
            "max_evaluations": 20000,
        },
        "Rates for two generations, on an open chain": {
            "model": samples.CHAIN | {"trades": "open", "buyers": 0.7},
            "generations": 2,
            "min_seller_share": 0.5,
            "max_evaluations": 2000,
        },
        "The paper's search": {"model": samples.PAPER, "method": "paper", "tie_break": "lowest"},
    }

    request: OptimizeRequest

    def __init__(self, submission: Submission, limits: Limits) -> None:
        self.request = validate(OptimizeRequest, read_request(submission.body, limits))
        seconds = self.request.time_limit_seconds or limits.max_search_seconds
        check_limit(
            seconds, limits, "max_search_seconds", "The time limit", ("time_limit_seconds",)
        )
        self._requested = RequestedGame(self.request, limits)
        # Only what was given, since the default family depends on the model.
        given = self.request.model_dump(include=set(SearchOptions.model_fields), exclude_unset=True)
        options = SearchOptions(**given | {"time_limit_seconds": seconds})
        is_open = isinstance(self._requested.game, OpenChain)
        self._options = resolve_family(options, open_chain=is_open)
        # The winner's solve must be affordable, however dear it turns out.
        dearest = Generations(rates=[0.0] * options.generations) if is_open else Matrix(shares=[])
        self._requested.check_cost([dearest])

    def run(self, context: Context) -> OptimizeResult:
        compile_side_by_side()  # A worker has done so at its start, but the command has not.
        found = self._search(context)
        equilibrium = found.equilibrium
        # A cancelled search solves a continuous game on a smaller grid than a solve job would.
        hurried = found.stop_reason == "cancelled" and equilibrium.high is not None
        record = self._requested.record(equilibrium, found.mechanism, as_requested=not hurried)
        context.keep(record)
        return OptimizeResult(
            **dict(record.details) | {"warnings": [*equilibrium.warnings, *found.warnings]},
            value=found.value,
            baselines=Baselines(**found.baselines),
            upper_bound=found.upper_bound,
            evaluations=found.evaluations,
            history=found.history,
            stop_reason=found.stop_reason,
        )

    @staticmethod
    def describe(result: OptimizeResult, solved_here: Equilibrium | None) -> Iterator[Block]:
        yield Facts(
            [
                ("Best mechanism", mechanism_name(result.mechanism)),
                ("Its value", number(result.value)),
                ("Under raw", number(result.baselines.raw)),
                ("Under average", number(result.baselines.average)),
                ("Upper bound", number(result.upper_bound)),
                ("Evaluations", f"{result.evaluations:,} (stopped: {result.stop_reason})"),
            ]
        )
        if isinstance(result.mechanism, Matrix):
            shares = result.mechanism.shares
            players = range(len(shares))
            rows = [
                (str(trade), *(share(row[player]) for player in players), share(1 - sum(row)))
                for trade, row in enumerate(shares, start=1)
            ]
            yield TextTable(["Trade", *(f"To {player}" for player in players), "Unshared"], rows)
        yield from describe_equilibrium(result, solved_here)

    def _search(self, context: Context) -> SearchResult:
        def observe(state: SearchState) -> bool:
            if context.cancelled and state.best_value is None and context.checkpoint is None:
                raise StoppedError  # There is nothing to keep yet.
            context.offer_checkpoint(state.checkpoint)
            message = f"Evaluated {state.evaluations:,} mechanisms"
            context.report(
                JobProgress(fraction=state.fraction, message=message, best_value=state.best_value)
            )
            return context.cancelled

        game = self._requested.game
        if isinstance(game, OpenChain):
            cutting = self._requested.cut_options(game)
            with located("model"):
                return optimize_open_chain(
                    game, self._options, cutting, context.threads, observe, context.checkpoint
                )
        if isinstance(game, ContinuousGame):
            search = partial(optimize_continuous, game, **self._requested.grid_options(game))
        else:
            search = partial(optimize, game)
        return search(
            self._options, threads=context.threads, observe=observe, resume=context.checkpoint
        )
