"""From an export to a decision: whether to share resale income, by which rule, and how surely.

>>> from pathlib import Path
>>> advice = advise(Path("examples/sales.csv").read_bytes(), AdviceOptions(resamples=20))
>>> advice.recommended.eligible
True
"""

from solver.advice.advising import advise
from solver.advice.options import AdviceOptions
from solver.advice.result import Advice, Candidate, Change, CurvePoint, Curves

__all__ = ["Advice", "AdviceOptions", "Candidate", "Change", "CurvePoint", "Curves", "advise"]
