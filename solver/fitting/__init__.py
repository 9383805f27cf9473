"""Estimate a game from a marketplace's export of sales.

>>> from pathlib import Path
>>> from solver import Average, solve
>>> fitted = fit(Path("examples/sales.csv").read_bytes(), FitOptions(trades=4))
>>> equilibrium = solve(fitted.game, Average())
"""

from solver.fitting.model import Fit, fit
from solver.fitting.options import FitOptions
from solver.fitting.report import FitReport

__all__ = ["Fit", "FitOptions", "FitReport", "fit"]
