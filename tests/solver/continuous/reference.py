"""The paper's ε and the metrics of given strategies, from their definitions.

Nothing here is shared with the solver. Distributions come from SciPy, every ancestor's income is
carried separately, and each cell is split into parts that are integrated by their middles.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats


def conditional_cdf(game, kernel, sellers, values):
    """[seller, value], for kernels whose mean is within a few deviations of the range."""
    sellers, values = np.asarray(sellers)[:, None], np.asarray(values)
    span = game.high - game.low
    match kernel.type:
        case "uniform":
            levels = stats.uniform(game.low, span).cdf(values)
        case "beta":
            levels = stats.beta(kernel.a, kernel.b, game.low, span).cdf(values)
        case "normal":
            levels = special.ndtr((values - kernel.intercept - kernel.slope * sellers) / kernel.sd)
        case "lognormal":
            mean = kernel.intercept + kernel.slope * np.log(sellers)
            levels = special.ndtr((np.log(values) - mean) / kernel.sd)
        case "custom":
            levels = np.array([kernel.cdf(values, seller) for seller in sellers[:, 0]])
    levels = np.broadcast_to(levels, (sellers.size, values.size))
    return (levels - levels[:, :1]) / (levels[:, -1:] - levels[:, :1])


@dataclass
class Errors:
    price: float
    """Condition (a): what the best price gains over the given one."""
    threshold: float
    """Condition (b): how far the threshold is from the gain at the best price."""


def measure(game, shares, equilibrium, parts=3):
    """The largest errors of any player, at both ends of every cell and at `parts` points inside."""
    edges = np.append(equilibrium.support, game.high)
    size, tree = edges.size - 1, game.tree
    cuts = np.interp(np.arange(size * parts + 1) / parts, np.arange(size + 1), edges)
    probes = np.concatenate(((cuts[:-1] + cuts[1:]) / 2, edges[:-1], edges[1:]))
    cell_of = np.concatenate((np.arange(size).repeat(parts), np.arange(size), np.arange(size)))
    chances = {k: np.diff(conditional_cdf(game, k, probes, cuts)) for k in set(game.kernels)}
    players = tree.trades + 1
    best = np.zeros((players, probes.size))
    # [holder, receiver, probe]: what the receiver expects from all sales below the holder.
    income = np.zeros((players, players, probes.size))
    for buyer in range(tree.trades, 0, -1):
        seller, count = tree.parents[buyer - 1], tree.buyers[buyer - 1]
        chance, row = chances[game.kernels[buyer - 1]], shares[buyer - 1]
        limits = equilibrium.thresholds[buyer].repeat(parts)
        later = income[buyer, :, : size * parts]
        asked = equilibrium.prices[buyer - 1, cell_of]
        sales = chance * (limits >= asked[:, None])
        revenue = np.nan_to_num(asked) * sales.sum(axis=1)
        income[seller] += count * (np.outer(row, revenue) + later @ sales.T)
        # Between two thresholds the same buyers accept, so only thresholds can be best.
        order = np.argsort(-limits)[: np.count_nonzero(limits >= 0)]
        ranked = chance[:, order]
        gains = row[seller] * limits[order] * ranked.cumsum(axis=1)
        gains += (ranked * later[seller, order]).cumsum(axis=1)
        best[seller] += count * gains.max(axis=1, initial=0.0)
    ideal = probes + best
    tolerance = np.maximum(equilibrium.accuracy.unit, ideal)
    earned = income[np.arange(players), np.arange(players)]
    return Errors(
        price=((best - earned) / tolerance).max(),
        threshold=(np.abs(equilibrium.thresholds[:, cell_of] - ideal) / tolerance).max(),
    )


def simulate_chain(game, shares, equilibrium, draw, paths=200_000):
    """Each path's utilities and sales. `draw(sellers, generator)` gives the buyers' valuations."""
    generator = np.random.default_rng(0)
    utility = np.zeros((game.tree.trades + 1, paths))
    sales = np.zeros((game.tree.trades, paths), dtype=bool)
    valuations, holding = np.full(paths, game.start), np.ones(paths, dtype=bool)
    utility[0] = valuations

    def cells(values):
        return np.digitize(values, equilibrium.support) - 1

    for trade in range(game.tree.trades):
        price = equilibrium.prices[trade, cells(valuations)]
        valuations = draw(valuations, generator)
        holding &= equilibrium.thresholds[trade + 1, cells(valuations)] >= price
        paid = np.where(holding, price, 0.0)
        utility += np.outer(shares[trade], paid)
        utility[trade + 1] += holding * valuations - paid
        sales[trade] = holding
    return utility, sales
