"""What grid a request needs, worked out in milliseconds and with no compiled code."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Literal, TypeAlias, get_args

import numpy as np

from solver.continuous.game import ContinuousGame, read_number
from solver.errors import InputError, LimitError

Guarantee: TypeAlias = Literal["auto", "proven", "measured"]

MAX_CELLS = 100_000

# Work is counted in what the dense solver spends on one matrix entry of one trade.
_WORK_PER_ENTRY = 8.0
_WORK_PER_CELL = 600.0
_QUICK_WORK = 1e9
# Prices converge more slowly than ε does, so a measured grid starts finer than ε asks.
_GENEROUS_WORK = 1e8
_FIRST_CELLS = (256, 8192)
_LEAST_UNIT = 1e-9


@dataclass(frozen=True)
class GridPlan:
    guarantee: Literal["proven", "measured"]
    epsilon: float
    unit: float
    cells: int
    """Of the proven grid, or of the first measured one."""


def plan_grid(
    game: ContinuousGame,
    *,
    epsilon: float = 0.01,
    unit: float | None = None,
    guarantee: Guarantee = "auto",
    max_cells: int = MAX_CELLS,
) -> GridPlan:
    """Resolve the options of `solve_continuous`, or refuse them as it would."""
    epsilon = _read_positive(epsilon, "epsilon")
    unit = choose_unit(game, unit)
    if guarantee not in get_args(Guarantee):
        raise InputError("Must be 'auto', 'proven' or 'measured'.", ("guarantee",))
    max_cells = read_cells(max_cells, "max_cells")
    cells = _proven_cells(game, epsilon, unit)
    if guarantee == "proven" and cells > max_cells:
        raise LimitError(_describe_excess(game, epsilon, unit, max_cells), ("epsilon",))
    quick = cells <= min(max_cells, affordable_cells(game, _QUICK_WORK))
    if guarantee == "proven" or (guarantee == "auto" and quick):
        return GridPlan("proven", epsilon, unit, int(cells))
    fewest, most = _FIRST_CELLS
    generous = min(max(affordable_cells(game, _GENEROUS_WORK), fewest), most)
    return GridPlan("measured", epsilon, unit, min(generous, max_cells))


def affordable_cells(game: ContinuousGame, work: float) -> int:
    """The most cells, 1 at least, on which a solve stays within `work`.

    One unit of work is what the dense solver spends on one matrix entry of one trade.
    """
    square, linear = _work_coefficients(game)
    work = min(max(work, 0.0), 1e30)
    return max(1, int(2 * work / (linear + math.sqrt(linear**2 + 4 * square * work))))


def grid_work(game: ContinuousGame, cells: int) -> float:
    """The work of one solve on this many cells, in the units of `affordable_cells`."""
    square, linear = _work_coefficients(game)
    return square * cells**2 + linear * cells


def _work_coefficients(game: ContinuousGame) -> tuple[float, float]:
    """The work for each pair of cells, and for each cell."""
    dependent = sum(not game.ignores_seller(kernel) for kernel in game.kernels)
    return _WORK_PER_ENTRY * dependent, _WORK_PER_CELL * game.tree.trades


def proven_width(game: ContinuousGame, epsilon: float, unit: float) -> float:
    """The paper's ε₀, in money."""
    if game.high <= 0:
        return unit * epsilon / 2
    k0 = unit * max(kernel.log_lipschitz(game.low, game.high) for kernel in game.kernels)
    below_zero = max(0.0, -game.low) / unit
    return unit * min(epsilon, 1.0) / (4 * (1 + game.tree.depth * k0) * (1 + below_zero))


def choose_unit(game: ContinuousGame, unit: float | None) -> float:
    """The given unit, or else the median size of the first buyer's valuation."""
    if unit is not None:
        return _read_positive(unit, "unit")
    low = game.low
    high = game.high
    # The median of |valuation| is bracketed between these two.
    least = max(low, -high)
    most = max(-low, high)
    if least <= 0:
        least = _LEAST_UNIT * (high - low)
    # Each round narrows the logarithm of the bracket 256-fold.
    for _ in range(8):
        sizes = np.geomspace(least, most, 257)
        ends = np.clip(np.concatenate((-sizes, sizes)), low, high)
        below, above = game.kernels[0].cumulative(ends, game.start, low, high).reshape(2, -1)
        rank = int(np.argmax(above - below >= 0.5)) if above[-1] - below[-1] >= 0.5 else 256
        least = sizes.item(max(rank - 1, 0))
        most = sizes.item(rank)
    return _drop_noise(most)


def read_cells(given: object, field: str) -> int:
    cells = read_number(given, field)
    if cells < 1 or not cells.is_integer():
        raise InputError("Must be a positive whole number.", (field,))
    return int(cells)


def _read_positive(given: object, field: str) -> float:
    number = read_number(given, field)
    if number <= 0:
        raise InputError(f"Must be above 0; got {number:g}.", (field,))
    return number


def _drop_noise(number: float) -> float:
    """Round off what differs between the same market in dollars and in cents."""
    return float(f"{number:.12g}")


def _proven_cells(game: ContinuousGame, epsilon: float, unit: float) -> float:
    """The paper's L, which may be infinite."""
    width = proven_width(game, epsilon, unit)
    widths = _drop_noise((game.high - game.low) / width) if width > 0 else math.inf
    return float(np.floor(widths)) + 1


def _describe_excess(game: ContinuousGame, epsilon: float, unit: float, max_cells: int) -> str:
    cells = _proven_cells(game, epsilon, unit)
    needed = f"{cells:,.0f}" if cells < 1e15 else "more than 1e15"
    if game.high > 0 and _proven_cells(game, 1.0, unit) > max_cells:
        advice = "No epsilon fits with this unit."
    else:
        advice = f"The smallest epsilon that fits is {_least_epsilon(game, unit, max_cells):g}."
    return (
        f"Proving epsilon {epsilon:g} takes {needed} cells, and the limit is {max_cells:,}. "
        f"{advice} The guarantee 'measured' needs far fewer cells."
    )


def _least_epsilon(game: ContinuousGame, unit: float, max_cells: int) -> float:
    """The smallest number of three digits whose proven grid fits."""
    width = max(proven_width(game, 1.0, unit), math.ulp(0))
    bound = (game.high - game.low) / width / max_cells
    return float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(bound * (1 + 1e-9)))
