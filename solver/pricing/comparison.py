"""How one equilibrium's metrics stand against another's."""

import math

from solver.exact.equilibrium import Accuracy
from solver.exact.forward import Metrics

_FLOAT_NOISE = 1e-9


def relative_change(value: float, baseline: float) -> float | None:
    """The change as a fraction of the baseline. None where that has no meaning."""
    if baseline <= 0:
        return None
    change = (value - baseline) / baseline
    return change if math.isfinite(change) else None


def players_worse_off(metrics: Metrics, baseline: Metrics, *accuracies: Accuracy) -> list[int]:
    """Those who lose against the baseline, by more than the solves' error."""
    error = max(accuracy.epsilon * (accuracy.unit or 0.0) for accuracy in accuracies)
    utilities = zip(metrics.player_utility, baseline.player_utility, strict=True)
    return [
        player
        for player, (utility, before) in enumerate(utilities)
        if before - utility > max(error, _FLOAT_NOISE * abs(before))
    ]
