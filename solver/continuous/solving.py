"""An approximate equilibrium of a continuous game.

The range is cut into cells, each is represented by its left edge, that finite game is solved
exactly, and its strategies are played on the whole of each cell (the paper's Algorithm 4).
"""

from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.continuous.game import ContinuousGame
from solver.continuous.grid import proven_edges
from solver.continuous.grid_game import GridGame
from solver.continuous.outcomes import expected_metrics, first_best_welfare
from solver.continuous.plan import MAX_CELLS, GridPlan, Guarantee, plan_grid
from solver.continuous.refinement import SolvedGrid, refine
from solver.errors import expect
from solver.exact.equilibrium import Accuracy, Equilibrium, tie_warnings
from solver.market.mechanisms import Mechanism, net_shares, one_rule
from solver.market.ties import TieBreak, check_rule, other_rule
from solver.runner import Progress, Runner


def solve_continuous(
    game: ContinuousGame,
    mechanism: Mechanism | ArrayLike | None = None,
    *,
    shares: Mechanism | ArrayLike | None = None,
    epsilon: float = 0.01,
    unit: float | None = None,
    guarantee: Guarantee = "auto",
    tie_break: TieBreak = "lowest",
    max_cells: int = MAX_CELLS,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Equilibrium:
    """Solve a continuous game under a mechanism, or under an n × (n+1) matrix of `shares`.

    No threshold is wrong, and no other price gains, by more than `epsilon` times the threshold or
    `unit`, whichever is larger. `unit` defaults to the median size of the first buyer's valuation.

    `proven` takes the grid of the paper's theorem, and raises `LimitError` past `max_cells`.
    `measured` refines a grid until the error that it finds is small enough; if it cannot, it
    warns, and `accuracy.epsilon` is what it reached. `auto` proves where that is quick.
    """
    expect(game, ContinuousGame, "a ContinuousGame (solve takes a finite Game)")
    check_rule(tie_break)
    net = net_shares(one_rule(mechanism, shares), game.tree)
    plan = plan_grid(game, epsilon=epsilon, unit=unit, guarantee=guarantee, max_cells=max_cells)
    with Runner(threads, progress) as runner:
        solved = _solve_on_grid(game, net, plan, tie_break, max_cells, runner.part(0.0, 0.6))
        grid, strategies, reached, at_limit = solved
        first_best = first_best_welfare(grid, runner.part(0.6, 0.75))
        metrics = expected_metrics(grid, net, strategies, first_best, runner.part(0.75, 0.9))
        warnings: tuple[str, ...] = ()
        if strategies.tied:
            rival = grid.solve(net, other_rule(tie_break), runner.part(0.9, 0.96))
            other = expected_metrics(grid, net, rival, first_best, runner.part(0.96, 1.0))
            if abs(other.social_welfare - metrics.social_welfare) > plan.epsilon * plan.unit:
                warnings = tie_warnings(tie_break, metrics.social_welfare, other.social_welfare)
        runner.stage(1.0, "Solved")
    ties_matter = bool(warnings)
    if reached > plan.epsilon:
        warnings += (
            f"Epsilon {plan.epsilon:g} was not reached within the limit of {max_cells:,} cells. "
            f"The best grid found has {grid.left.size:,} cells and an epsilon of {reached:.3g}.",
        )
    return Equilibrium(
        tree=game.tree,
        support=grid.left,
        thresholds=strategies.thresholds,
        prices=strategies.prices,
        sale_probabilities=strategies.sale_probabilities,
        metrics=metrics,
        tie_break=tie_break,
        accuracy=Accuracy(plan.guarantee, reached, plan.unit, grid.left.size),
        high=game.high,
        warnings=warnings,
        observed=game.observed,
        ties_matter=ties_matter,
        at_limit=at_limit,
    )


def _solve_on_grid(
    game: ContinuousGame,
    shares: Floats,
    plan: GridPlan,
    tie_break: TieBreak,
    max_cells: int,
    runner: Runner,
) -> SolvedGrid:
    if plan.guarantee == "measured":
        return refine(game, shares, plan, tie_break, max_cells, runner)
    grid = GridGame(game, proven_edges(game, plan))
    return SolvedGrid(grid, grid.solve(shares, tie_break, runner), plan.epsilon, at_limit=False)
