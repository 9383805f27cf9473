"""Estimate a market from a marketplace's export.

`calibrate` takes prices paid, and `fit` takes valuations.

>>> from pathlib import Path
>>> from solver import quote, solve
>>> market = calibrate(Path("examples/sales.csv").read_bytes())
>>> equilibrium = solve(market.game, market.mechanism)
>>> 300 < quote(equilibrium, player=1, paid=400).price < 400
True
"""

from solver.fitting.calibration import Calibration, calibrate
from solver.fitting.calibration_options import CalibrationOptions
from solver.fitting.calibration_report import CalibrationReport
from solver.fitting.model import Fit, fit
from solver.fitting.options import FitOptions
from solver.fitting.report import FitReport

__all__ = [
    "Calibration",
    "CalibrationOptions",
    "CalibrationReport",
    "Fit",
    "FitOptions",
    "FitReport",
    "calibrate",
    "fit",
]
