"""Games whose valuations fill an interval, solved on a grid to a stated error."""

from solver.continuous.game import ContinuousGame
from solver.continuous.kernels import Beta, CustomKernel, Kernel, Lognormal, Normal, Uniform
from solver.continuous.plan import Guarantee
from solver.continuous.solving import solve_continuous

__all__ = [
    "Beta",
    "ContinuousGame",
    "CustomKernel",
    "Guarantee",
    "Kernel",
    "Lognormal",
    "Normal",
    "Uniform",
    "solve_continuous",
]
