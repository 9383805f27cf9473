"""The paper's two result figures. Importing this needs matplotlib."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from solver.exact.forward import Metrics
from solver.search.reproduction import MECHANISMS, MODELS, TABLE_TRADES, Experiment

Outcomes = Mapping[Experiment, Metrics]

# Okabe and Ito's colours, which stay apart for readers who are colour-blind.
_COLOURS = dict(zip(MECHANISMS, ("#777777", "#56b4e9", "#d55e00", "#009e73"), strict=True))
_MARKS = dict(zip(MECHANISMS, ("s-", "D-", "o-", "x--"), strict=True))
# Where two mechanisms agree, the smaller mark lies on the larger.
_MARK_SIZES = dict(zip(MECHANISMS, (9, 7, 5, 6), strict=True))
_TITLES = {"3": "Model 3, on $(-\\sqrt{e})^k$", "3*": "Model 3*, on $(-1.25)^k$"}
_BAR_WIDTH = 0.2


def draw_by_player(outcomes: Outcomes) -> Figure:
    """Sales per trade and utility per player, from the experiments of Table 1."""

    def bars(metric: str, first: int, noun: str, axes: Axes, model: str) -> None:
        for rank, mechanism in enumerate(MECHANISMS):
            heights = getattr(outcomes[Experiment(model, mechanism)], metric)
            shift = (rank - (len(MECHANISMS) - 1) / 2) * _BAR_WIDTH
            places = np.arange(first, TABLE_TRADES + 1) + shift
            axes.bar(places, heights, _BAR_WIDTH, color=_COLOURS[mechanism], label=mechanism)
        axes.set_xlabel(noun)

    return _grid(
        f"A chain of {TABLE_TRADES} trades",
        [
            ("Probability of a sale", partial(bars, "expected_sales", 1, "Trade")),
            ("Expected utility", partial(bars, "player_utility", 0, "Player")),
        ],
    )


def draw_by_length(outcomes: Outcomes) -> Figure:
    """Welfare and volume as the chain grows."""
    lengths = sorted({each.trades for each in outcomes})

    def lines(metric: str, axes: Axes, model: str) -> None:
        for mechanism in MECHANISMS:
            values = [getattr(outcomes[Experiment(model, mechanism, n)], metric) for n in lengths]
            style: dict[str, Any] = {
                "color": _COLOURS[mechanism],
                "markersize": _MARK_SIZES[mechanism],
            }
            axes.plot(lengths, values, _MARKS[mechanism], label=mechanism, **style)
        axes.set_xlabel("Trades, n")
        axes.set_ylim(0, 1.06 * axes.get_ylim()[1])

    return _grid(
        f"Chains of up to {lengths[-1]} trades",
        [
            ("Social welfare", partial(lines, "social_welfare")),
            ("Transaction volume", partial(lines, "transaction_volume")),
        ],
    )


def _grid(title: str, rows: Sequence[tuple[str, Callable[[Axes, str], None]]]) -> Figure:
    """One column for each model. A bare `Figure` needs no display and keeps no global state."""
    figure = Figure(figsize=(14, 5.8), dpi=110, layout="constrained")
    panels = figure.subplots(len(rows), len(MODELS), squeeze=False)
    for (label, draw), row in zip(rows, panels, strict=True):
        row[0].set_ylabel(label)
        for model, axes in zip(MODELS, row, strict=True):
            draw(axes, model)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(axis="y", color="#e5e5e5")
            axes.set_axisbelow(True)
    for model, axes in zip(MODELS, panels[0], strict=True):
        axes.set_title(_TITLES.get(model, f"Model {model}"))
    handles, _ = panels[0, 0].get_legend_handles_labels()
    names = ["RAW", "AVE", "OPT (the paper's search)", "OPT+ (the hybrid search)"]
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    figure.suptitle(f"{title}: exact values, with ties going to the lowest price")
    return figure
