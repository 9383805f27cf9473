"""An approximate equilibrium of a continuous game.

The range is cut into cells, each is represented by its left edge, that finite game is solved
exactly, and its strategies are played on the whole of each cell (the paper's Algorithm 4).
"""

from numpy.typing import ArrayLike

from solver.continuous.cells import Cells
from solver.continuous.game import ContinuousGame
from solver.continuous.grid import proven_edges
from solver.continuous.outcomes import first_best_welfare, play
from solver.continuous.plan import MAX_CELLS, Guarantee, plan_grid
from solver.continuous.refinement import refine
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
    """Solve a continuous game under a mechanism, or under an n × (n+1) matrix of shares.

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
    warnings: tuple[str, ...] = ()
    at_limit = False
    with Runner(threads, progress) as runner:
        if plan.guarantee == "proven":
            cells, reached = Cells(game, proven_edges(game, plan)), plan.epsilon
            strategies = cells.solve(net, tie_break, runner, (0.0, 0.6))
        else:
            cells, strategies, reached, at_limit = refine(
                game, net, plan, tie_break, max_cells, runner, 0.6
            )
        first_best = first_best_welfare(cells, runner, (0.6, 0.75))
        metrics = play(cells, net, strategies, first_best, runner, (0.75, 0.9))
        if strategies.tied:
            rival = cells.solve(net, other_rule(tie_break), runner, (0.9, 0.96))
            rival_welfare = play(cells, net, rival, first_best, runner, (0.96, 1.0)).social_welfare
            if abs(rival_welfare - metrics.social_welfare) > plan.epsilon * plan.unit:
                warnings += tie_warnings(tie_break, metrics.social_welfare, rival_welfare)
        runner.begin(1.0, 1.0, "Solved")
    ties_matter = bool(warnings)
    if reached > plan.epsilon:
        warnings += (
            f"Epsilon {plan.epsilon:g} was not reached within the limit of {max_cells:,} cells. "
            f"The best grid found has {cells.left.size:,} cells and an epsilon of {reached:.3g}.",
        )
    return Equilibrium(
        tree=game.tree,
        support=cells.left,
        thresholds=strategies.thresholds,
        prices=strategies.prices,
        sale_probabilities=strategies.sale_probabilities,
        metrics=metrics,
        tie_break=tie_break,
        accuracy=Accuracy(plan.guarantee, reached, plan.unit, cells.left.size),
        high=game.high,
        warnings=warnings,
        observed=game.observed,
        ties_matter=ties_matter,
        at_limit=at_limit,
    )
