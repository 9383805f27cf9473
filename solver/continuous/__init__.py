"""Games whose valuations fill an interval, solved on a grid to a stated error."""

from solver.continuous.coarse import coarse_game
from solver.continuous.game import ContinuousGame
from solver.continuous.kernels import (
    KERNELS,
    Beta,
    CustomKernel,
    Kernel,
    Lognormal,
    Normal,
    Uniform,
)
from solver.continuous.plan import GridPlan, Guarantee, affordable_cells, plan_grid
from solver.continuous.solving import solve_continuous

__all__ = [
    "KERNELS",
    "Beta",
    "ContinuousGame",
    "CustomKernel",
    "GridPlan",
    "Guarantee",
    "Kernel",
    "Lognormal",
    "Normal",
    "Uniform",
    "affordable_cells",
    "coarse_game",
    "plan_grid",
    "solve_continuous",
]
