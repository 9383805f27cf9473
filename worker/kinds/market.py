"""A request's model as a game, finite or continuous, within the limits."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import TypedDict

from solver.continuous import ContinuousGame, Guarantee, solve_continuous
from solver.continuous.plan import affordable_cells, plan_grid
from solver.exact.equilibrium import Accuracy, Equilibrium
from solver.exact.solving import solve
from solver.market.mechanisms import Matrix, Mechanism
from solver.market.ties import TieBreak
from solver.runner import Progress
from solver.spec import canonical
from worker.kinds.base import Context
from worker.requests.bodies import ModelRequest
from worker.requests.costs import bytes_per_state, check_limit, solve_work, stored_bytes_per_state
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


class Market:
    def __init__(self, request: ModelRequest, limits: Limits, solves: int = 1) -> None:
        """The limits are shared equally among `solves` solves."""
        with located("model"):
            self.game = request.model.game(limits)
        self._request = request
        self._limits = limits
        self._solves = solves

    def check(self, mechanisms: Sequence[Mechanism]) -> None:
        """Refuse to solve under all of these if that is past a limit."""
        game, limits = self.game, self._limits
        if isinstance(game, ContinuousGame):
            plan_grid(game, **self.grid_options(game))
            return
        entries = [transition.entries for transition in game.transitions]
        work = sum(
            solve_work(game.tree, game.support.size, entries, isinstance(mechanism, Matrix))
            for mechanism in mechanisms
        )
        check_limit(work, limits, "max_work", "The estimated work", ("model",))
        stored = len(mechanisms) * game.support.size * stored_bytes_per_state(game.tree)
        check_limit(stored, limits, "max_memory_bytes", "The size of the equilibria", ("model",))

    def grid_options(self, game: ContinuousGame) -> GridOptions:
        request, limits = self._request, self._limits
        stored = self._solves * stored_bytes_per_state(game.tree)
        by_memory = limits.max_memory_bytes // max(2 * bytes_per_state(game.tree), stored)
        by_work = affordable_cells(game, limits.max_work / self._solves)
        return GridOptions(
            epsilon=request.epsilon,
            unit=request.unit,
            guarantee=request.guarantee,
            max_cells=max(min(limits.max_support, by_memory, by_work), 1),
        )

    def solve(
        self, mechanism: Mechanism, tie_break: TieBreak, context: Context, progress: Progress
    ) -> EquilibriumDetails:
        """The stored equilibrium if there is one, and else a new one, which is stored."""
        for variant in dict.fromkeys(("", self._cut_short)):
            if stored := context.find(self.identify(mechanism, tie_break, variant)):
                return stored
        equilibrium = self._solve(mechanism, tie_break, context.threads, progress)
        equilibrium_id = self.identify(mechanism, tie_break, self.variant(equilibrium.accuracy))
        record = EquilibriumRecord.of(equilibrium_id, equilibrium, mechanism)
        context.keep(record)
        return record.details

    def identify(self, mechanism: Mechanism, tie_break: TieBreak, variant: str) -> str:
        """The id of an equilibrium, from everything that decides its content."""
        if isinstance(mechanism, Matrix):
            padded = (mechanism.shares_for(self.game.tree) + 0.0).tolist()
            mechanism = mechanism.model_copy(update={"shares": padded})
        content = (SOLVER_VERSION, self._content, canonical(mechanism), tie_break, variant)
        return "eq_" + hashlib.sha256(repr(content).encode()).hexdigest()[:32]

    def variant(self, accuracy: Accuracy) -> str:
        """A grid that the limits cut short must not answer a request that has more room."""
        return self._cut_short if accuracy.epsilon > self._request.epsilon else ""

    @property
    def _cut_short(self) -> str:
        game = self.game
        return str(self.grid_options(game)["max_cells"]) if isinstance(game, ContinuousGame) else ""

    @cached_property
    def _content(self) -> tuple[object, ...]:
        game = self.game
        if not isinstance(game, ContinuousGame):
            return game.fingerprint(), game.warnings
        plan = plan_grid(game, **self.grid_options(game))
        return game.fingerprint(), plan.guarantee, float(plan.epsilon), float(plan.unit)

    def _solve(
        self, mechanism: Mechanism, tie_break: TieBreak, threads: int | None, progress: Progress
    ) -> Equilibrium:
        game = self.game
        if not isinstance(game, ContinuousGame):
            return solve(game, mechanism, tie_break=tie_break, threads=threads, progress=progress)
        options = self.grid_options(game)
        return solve_continuous(
            game, mechanism, tie_break=tie_break, threads=threads, progress=progress, **options
        )
