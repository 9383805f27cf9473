"""The experiments of Ma et al., "Incentivizing Data Trading via Profit Reallocation", made exact.

RAW and AVE are `raw` and `average`. OPT is what the paper's own search finds, and OPT+ what
`hybrid` finds. Model 3* is Model 3 on (-1.25)^k, which is what the paper's figures for it fit.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np

from solver.exact.forward import Metrics
from solver.exact.solving import solve
from solver.market.game import Game
from solver.market.mechanisms import Average, Raw
from solver.market.ties import RULES, TieBreak
from solver.market.tree import ResaleTree
from solver.market.walks import FIVE_NEIGHBOURS, paper_game, walk_transition
from solver.runner import Progress
from solver.search import SearchOptions, optimize

MODELS = ("1", "2", "3", "3*", "4")
MECHANISMS = ("RAW", "AVE", "OPT", "OPT+")
TABLE_TRADES = 5

_HYBRID_EVALUATIONS = 30_000


class Experiment(NamedTuple):
    model: str
    mechanism: str
    trades: int = TABLE_TRADES
    tie_break: TieBreak = "lowest"


class Totals(NamedTuple):
    social_welfare: float
    transaction_volume: float


#: The paper's Table 1, by model and mechanism: means over five seeds of 10,000 samples.
PRINTED = {
    ("1", "RAW"): Totals(4.400, 0.664),
    ("1", "AVE"): Totals(6.973, 1.363),
    ("1", "OPT"): Totals(10.804, 4.401),
    ("2", "RAW"): Totals(0.232, 0.858),
    ("2", "AVE"): Totals(0.474, 3.055),
    ("2", "OPT"): Totals(0.621, 4.524),
    ("3", "RAW"): Totals(2.021, 0.660),
    ("3", "AVE"): Totals(2.575, 1.353),
    ("3", "OPT"): Totals(2.577, 1.353),
    ("4", "RAW"): Totals(0.241, 0.876),
    ("4", "AVE"): Totals(0.269, 1.001),
    ("4", "OPT"): Totals(0.337, 1.519),
}
#: The mean gains over RAW that the paper's text reports.
PRINTED_GAINS = {"AVE": Totals(0.504, 1.200), "OPT": Totals(0.950, 2.919)}


def table_experiments() -> list[Experiment]:
    """Table 1, under each tie rule."""
    return [Experiment(*each) for each in product(MODELS, MECHANISMS, [TABLE_TRADES], RULES)]


def length_experiments(max_trades: int) -> list[Experiment]:
    """Chains of 2 trades and more."""
    return [Experiment(*each) for each in product(MODELS, MECHANISMS, range(2, max_trades + 1))]


def run_experiments(
    experiments: Sequence[Experiment], progress: Progress | None = None
) -> dict[Experiment, Metrics]:
    outcomes = {}
    distinct = list(dict.fromkeys(experiments))
    for done, each in enumerate(distinct):
        if progress:
            progress(done / len(distinct), f"Model {each.model}, n = {each.trades}")
        outcomes[each] = _run(each)
    return outcomes


def mean_gains(
    outcomes: Mapping[Experiment, Metrics], mechanism: str, third_model: str, tie_break: TieBreak
) -> Totals:
    """The headline figures: the gain over RAW as a fraction, averaged over the four models."""
    pairs = [
        [outcomes[Experiment(model, each, tie_break=tie_break)] for each in (mechanism, "RAW")]
        for model in ("1", "2", third_model, "4")
    ]
    return Totals(
        fmean(ours.social_welfare / raw.social_welfare for ours, raw in pairs) - 1,
        fmean(ours.transaction_volume / raw.transaction_volume for ours, raw in pairs) - 1,
    )


def _run(experiment: Experiment) -> Metrics:
    model, mechanism, trades, tie_break = experiment
    game = _game(model, ResaleTree.chain(trades))
    if mechanism in ("RAW", "AVE"):
        return solve(game, Raw() if mechanism == "RAW" else Average(), tie_break=tie_break).metrics
    options = SearchOptions(method="paper", tie_break=tie_break)
    if mechanism == "OPT+":
        options = SearchOptions(tie_break=tie_break, max_evaluations=_HYBRID_EVALUATIONS)
    return optimize(game, options).equilibrium.metrics


def _game(model: str, tree: ResaleTree) -> Game:
    if model != "3*":
        return paper_game(int(model), tree)
    support = (-1.25) ** np.arange(-2 * tree.depth, 2 * tree.depth + 1)
    return Game.on_tree(tree, support, walk_transition(support.size, FIVE_NEIGHBOURS), start=1.0)
