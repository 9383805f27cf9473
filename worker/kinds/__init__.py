"""The kinds of job. A new one is a subclass of `Work` and a line here."""

from worker.kinds.base import Work
from worker.kinds.compare import Compare
from worker.kinds.fit import Fit
from worker.kinds.optimize import Optimize
from worker.kinds.solve import Solve

KINDS: dict[str, type[Work]] = {work.kind: work for work in (Solve, Compare, Optimize, Fit)}
