"""The likelihood of a forest of offers, with the hidden thresholds summed out.

This is the forward-backward algorithm of hidden Markov models, on trees. The upward pass finds,
for each holder and each threshold that it may have, the chance of all that happened below it.
The downward pass turns those into posteriors, whose sums are the likelihood's derivatives.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from solver.arrays import Floats, Indices
from solver.fitting.offers.family import Tables
from solver.fitting.offers.forest import Forest, Layer

# Keeps every chance positive, and products of a few of them clear of underflow.
_LEAST = 1e-60


@dataclass(frozen=True, eq=False)
class _Evidence:
    """What a layer's offers, and all below them, say. Each row is known up to a factor."""

    of_buyers: Floats
    """[offer, buyer's cell]: the chance of the answer, and of what the buyer did afterwards."""
    of_sellers: Floats
    """[offer, seller's cell]: the same, summed over the buyer's cells."""
    of_holders: Floats
    """[holder, cell]: the chance of all its asks and of what followed them."""
    log_factors: Floats
    """For each holder, the logarithm of the factor that was taken out of `of_holders`."""


def _pass_upward(forest: Forest, tables: Tables) -> list[_Evidence]:
    """The evidence of each layer, from the top down."""
    found: list[_Evidence] = []
    resold = np.zeros(0, dtype=np.int64)
    for layer in reversed(forest.layers):
        of_buyers = tables.answers[layer.answer_rows]
        log_factors = np.zeros(layer.offers.size)
        if found:
            of_buyers[resold] *= found[-1].of_holders
            log_factors[resold] = found[-1].log_factors
        of_sellers = of_buyers @ tables.transition.T + _LEAST
        of_holders, log_scales = _multiply(layer, of_sellers * tables.asks[layer.ask_rows])
        log_factors = layer.by_holder(log_factors) + log_scales
        found.append(_Evidence(of_buyers, of_sellers, of_holders, log_factors))
        resold = layer.purchases
    return found[::-1]


def _multiply(layer: Layer, by_offer: Floats) -> tuple[Floats, Floats]:
    """The product of the rows of each holder's offers, rescaled, and the scale's logarithm."""
    if layer.firsts.size == layer.offers.size:
        scales = by_offer @ np.ones(by_offer.shape[1])
        return by_offer / scales[:, None], np.log(scales)
    logs = layer.by_holder(np.log(by_offer))
    peaks = logs.max(axis=1)
    return np.exp(logs - peaks[:, None]) + _LEAST, peaks


def _weigh_tops(forest: Forest, tables: Tables, top: _Evidence) -> tuple[Floats, Floats]:
    """For each tree, the chance of its offers at the scale of `top`, and its log-likelihood."""
    chances = np.einsum("hk,hk->h", tables.starts[forest.start_rows], top.of_holders) + _LEAST
    return chances, np.log(chances) + top.log_factors


def log_likelihoods(forests: list[Forest], tables: Tables) -> Floats:
    """The log-likelihood of each tree: as a rule, of each item."""
    return np.concatenate(
        [_weigh_tops(forest, tables, _pass_upward(forest, tables)[0])[1] for forest in forests]
    )


def derivatives(forests: list[Forest], tables: Tables) -> tuple[float, Tables]:
    """The log-likelihood of all, and its derivative with respect to each entry of the tables."""
    total = 0.0
    slopes = Tables(*map(np.zeros_like, vars(tables).values()))
    for forest in forests:
        evidence = _pass_upward(forest, tables)
        chances, logs = _weigh_tops(forest, tables, evidence[0])
        total += float(logs.sum())
        ratios = evidence[0].of_holders / chances[:, None]
        _add_rows(slopes.starts, forest.start_rows, ratios)
        buyers = ratios * tables.starts[forest.start_rows]
        asked = []
        answered = []
        for depth, (layer, found) in enumerate(zip(forest.layers, evidence, strict=True)):
            sellers = buyers[layer.purchases[layer.holders] if depth else layer.holders]
            weights = sellers / found.of_sellers
            buyers = (weights @ tables.transition) * found.of_buyers
            slopes.transition[:] += weights.T @ found.of_buyers
            asked.append(sellers)
            answered.append(buyers)
        layers = forest.layers
        ask_rows = np.concatenate([layer.ask_rows for layer in layers])
        answer_rows = np.concatenate([layer.answer_rows for layer in layers])
        _add_rows(slopes.asks, ask_rows, np.vstack(asked))
        _add_rows(slopes.answers, answer_rows, np.vstack(answered))
    slopes.asks[:] /= tables.asks
    slopes.answers[:] /= tables.answers
    return total, slopes


def count_sellers(forests: list[Forest], tables: Tables) -> Floats:
    """The expected number of offers that came from each cell."""
    return np.asarray((derivatives(forests, tables)[1].asks * tables.asks).sum(axis=0))


def _add_rows(sums: Floats, rows: Indices, values: Floats) -> None:
    """`np.add.at(sums, rows, values)`, many times faster."""
    ones = np.ones(rows.size)
    picks = csc_array((ones, rows, np.arange(rows.size + 1)), shape=(len(sums), rows.size))
    sums += np.asarray(picks @ values)


def acceptance_chances(forests: list[Forest], tables: Tables) -> Floats:
    """For each offer of the log, the chance of a yes, given its ask and the sales above it."""
    bins = len(tables.answers) // 2
    chances = np.empty(sum(layer.offers.size for forest in forests for layer in forest.layers))
    for forest in forests:
        buyers = tables.starts[forest.start_rows]
        for depth, layer in enumerate(forest.layers):
            sellers = buyers[layer.purchases[layer.holders] if depth else layer.holders]
            # A repeated ask says what the seller's first one said.
            repeated = layer.ask_rows == 2 * bins
            ask_rows = np.where(
                repeated, layer.ask_rows[layer.firsts[layer.holders]], layer.ask_rows
            )
            sellers = sellers * tables.asks[ask_rows]
            sellers /= sellers.sum(axis=1, keepdims=True)
            buyers = (sellers @ tables.transition) * tables.answers[bins + layer.answer_rows % bins]
            chances[layer.offers] = buyers.sum(axis=1)
    return chances
