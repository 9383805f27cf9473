"""A request's model as a game of any kind: what it costs, how it is solved, and under what id."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import TypedDict

from solver.continuous import ContinuousGame, Guarantee, solve_continuous
from solver.continuous.plan import affordable_cells, plan_grid
from solver.exact.equilibrium import Equilibrium
from solver.exact.open_chains import CutOptions
from solver.exact.solving import solve, solve_open_chain
from solver.market.game import Game
from solver.market.mechanisms import Matrix, Mechanism
from solver.market.open_chain import OpenChain
from solver.market.ties import TieBreak
from solver.runner import Progress, Runner
from solver.spec import canonical
from worker.kinds.base import Context
from worker.requests import costs
from worker.requests.bodies import ModelRequest
from worker.requests.validation import located
from worker.results import EquilibriumDetails
from worker.settings import Limits
from worker.store.records import EquilibriumRecord

# Part of every id. Raise it when a change would give another answer for the same game.
SOLVER_VERSION = 1


class GridOptions(TypedDict):
    epsilon: float
    unit: float | None
    guarantee: Guarantee
    max_cells: int


class RequestedGame:
    """The game that a request describes, with the request's accuracy and the service's limits."""

    def __init__(self, request: ModelRequest, limits: Limits, solves: int = 1) -> None:
        """The limits are shared equally among `solves` solves."""
        with located("model"):
            self.game = request.model.game(limits)
        self._request = request
        self._limits = limits
        self._solves = solves

    def check_fit(self, mechanism: Mechanism) -> None:
        """Raise InputError if the mechanism cannot be applied to this game."""
        if isinstance(self.game, OpenChain):
            self.game.check(mechanism)
        else:
            mechanism.check(self.game.tree)

    def check_cost(self, mechanisms: Sequence[Mechanism]) -> None:
        """Refuse to solve under all of these if that is past a limit."""
        game = self.game
        if isinstance(game, Game):
            costs.check_finite_solves(game, mechanisms, self._limits)
        elif isinstance(game, OpenChain):
            self.cut_options(game)
        else:
            stored = sum(costs.stored_bytes(game.tree, 1, each) for each in mechanisms)
            costs.check_stored(stored, self._limits)
            plan_grid(game, **self.grid_options(game))

    def is_small(self, mechanisms: Sequence[Mechanism]) -> bool:
        """Whether solving under all of these should take well under a second."""
        game = self.game
        if isinstance(game, Game):
            work = sum(costs.solve_work(game, mechanism) for mechanism in mechanisms)
        elif isinstance(game, OpenChain):
            work = len(mechanisms) * costs.usual_open_work(game)
        else:
            plan = plan_grid(game, **self.grid_options(game))
            work = len(mechanisms) * costs.usual_grid_work(game, plan)
        return work <= costs.SMALL_WORK

    def grid_options(self, game: ContinuousGame) -> GridOptions:
        request = self._request
        limits = self._limits
        by_memory = costs.cells_in_memory(game.tree, self._solves, limits)
        by_work = affordable_cells(game, limits.max_work / self._solves)
        return GridOptions(
            epsilon=request.epsilon,
            unit=request.unit,
            guarantee=request.guarantee,
            max_cells=max(min(limits.max_support, by_memory, by_work), 1),
        )

    def cut_options(self, chain: OpenChain) -> CutOptions:
        kept, length = costs.affordable_cut(chain, self._solves, self._limits)
        return CutOptions(self._request.epsilon, kept, length)

    def solve(
        self, mechanism: Mechanism, tie_break: TieBreak, context: Context, progress: Progress
    ) -> EquilibriumDetails:
        """The stored equilibrium if there is one, and else a new one, which is stored."""
        for variant in dict.fromkeys(("", self._limits_variant)):
            if stored := context.find(self._identify(mechanism, tie_break, variant)):
                return stored
        equilibrium = self._solve(mechanism, tie_break, context.threads, progress)
        record = self.record(equilibrium, mechanism)
        context.keep(record)
        return record.details

    def record(
        self, equilibrium: Equilibrium, mechanism: Mechanism, *, as_requested: bool = True
    ) -> EquilibriumRecord:
        """An equilibrium of this game under its id, which no other equilibrium can have.

        One that the limits shaped must not answer a request that has more room, so its id includes
        them. Pass `as_requested=False` for one that was solved with other options than the
        request's, as the winner of a cancelled search may be.
        """
        variant = self._limits_variant if equilibrium.at_limit else ""
        if not as_requested:
            variant = repr((equilibrium.accuracy, equilibrium.warnings))
        equilibrium_id = self._identify(mechanism, equilibrium.tie_break, variant)
        return EquilibriumRecord.of(equilibrium_id, equilibrium, mechanism)

    def _identify(self, mechanism: Mechanism, tie_break: TieBreak, variant: str) -> str:
        """The id of an equilibrium, from everything that decides its content."""
        if isinstance(mechanism, Matrix) and not isinstance(self.game, OpenChain):
            padded = (mechanism.shares_for(self.game.tree) + 0.0).tolist()
            mechanism = mechanism.model_copy(update={"shares": padded})
        content = (SOLVER_VERSION, self._content, canonical(mechanism), tie_break, variant)
        return "eq_" + hashlib.sha256(repr(content).encode()).hexdigest()[:32]

    @cached_property
    def _limits_variant(self) -> str:
        game = self.game
        if isinstance(game, OpenChain):
            options = self.cut_options(game)
            return f"{options.max_trades} of {options.max_length}"
        return "" if isinstance(game, Game) else str(self.grid_options(game)["max_cells"])

    @cached_property
    def _content(self) -> tuple[object, ...]:
        game = self.game
        if isinstance(game, Game):
            return game.fingerprint(), game.warnings
        if isinstance(game, OpenChain):
            return game.fingerprint(), game.head.warnings, float(self._request.epsilon)
        plan = plan_grid(game, **self.grid_options(game))
        return game.fingerprint(), plan.guarantee, float(plan.epsilon), float(plan.unit)

    def _solve(
        self, mechanism: Mechanism, tie_break: TieBreak, threads: int | None, progress: Progress
    ) -> Equilibrium:
        game = self.game
        if isinstance(game, Game):
            return solve(game, mechanism, tie_break=tie_break, threads=threads, progress=progress)
        if isinstance(game, OpenChain):
            with Runner(threads, progress) as runner, located("model"):
                return solve_open_chain(game, mechanism, self.cut_options(game), tie_break, runner)
        options = self.grid_options(game)
        return solve_continuous(
            game, mechanism, tie_break=tie_break, threads=threads, progress=progress, **options
        )
