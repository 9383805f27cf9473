"""Asks that move smoothly with the price paid, and are no gamble.

Near its best, a seller's income hardly changes with the ask, and with a heavy tail very different
asks earn the same. Taken literally, an estimate would then jump between them on noise. So the ask
is chosen cautiously on a fine grid, the levels are placed so that each state's ask is a level,
and rival asks have their chances trimmed until the chosen one is the best.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from solver.arrays import Floats, Indices
from solver.fitting.inversion import ResaleTerms, survival
from solver.fitting.placing import place_levels

#: From sellers' log thresholds and log asks to [seller, ask]: the chance that a buyer accepts.
Demand: TypeAlias = Callable[[Floats, Floats], Floats]

_TINY = 1e-300
_FINE_LEVELS = 200
# An ask is judged by its chance less one standard error, as if from this many sales. However
# long the file is, markets change, and a long shot's chance is the least certain.
_TRUSTED_SALES = 50
# Asks whose scores differ by about this much are averaged.
_INDIFFERENCE = 0.005
# Smoothness is given up where it would cost a seller more than this part of its income.
_MOST_SACRIFICE = 0.08
_RIVAL_MARGIN = 0.1
_TRIMMING_ROUNDS = 8


def discretise(demand: Demand, log_levels: Floats, terms: ResaleTerms) -> tuple[Floats, Floats]:
    """As many log levels again, and the transition between them, with asks that are smooth.

    A buyer counts at the highest level that it would pay, so a row's sum from a level on is the
    very chance of a sale at that level.
    """
    count = log_levels.size
    fine = np.interp(np.linspace(0, count - 1, _FINE_LEVELS), np.arange(count), log_levels)
    targets = _cautious_asks(demand, fine, terms)
    placed, asks = place_levels(fine, targets, count)
    thresholds = np.exp(placed)
    transition = as_transition(demand(placed, placed))
    scores = _scores(terms.incomes(thresholds, transition, asks), transition)
    sacrifices = scores.max(axis=1) - scores[np.arange(count), asks]
    asks = np.where(sacrifices > _MOST_SACRIFICE, scores.argmax(axis=1), asks)
    transition = _lean_toward(asks, transition)
    return placed, _trim_rivals(placed, transition, asks, terms)


def as_transition(chances: Floats) -> Floats:
    """From each level's chance of a sale to the chance that it is the highest that sells."""
    falling = np.minimum.accumulate(np.clip(chances[:, 1:], 0, 1), axis=1)
    return np.asarray(-np.diff(falling, axis=1, prepend=1, append=0) + 0.0)


def _scores(incomes: Floats, transition: Floats) -> Floats:
    """The logarithm of each ask's income, less the relative standard error of its chance."""
    return np.asarray(np.log(np.maximum(incomes, _TINY)) - _relative_errors(survival(transition)))


def _relative_errors(chances: Floats) -> Floats:
    chances = np.clip(chances, _TINY, 1)
    return np.asarray(np.sqrt((1 - chances) / (_TRUSTED_SALES * chances)))


def _lean_toward(asks: Indices, transition: Floats) -> Floats:
    """Build the caution into each row, leaving the chance at its own ask as it is.

    Trimming alone would leave a plateau of income above the ask, along which the least change of
    rule would send it. This keeps the income's peak as round as it was.
    """
    chances = survival(transition)
    errors = _relative_errors(chances)
    extra = errors - errors[np.arange(asks.size), asks][:, None]
    return as_transition(chances * np.exp(-np.minimum(extra, _TRUSTED_SALES**-0.5)))


def _cautious_asks(demand: Demand, log_levels: Floats, terms: ResaleTerms) -> Floats:
    """For each level, the mean of the asks with the best scores."""
    thresholds = np.exp(log_levels)
    chances = demand(log_levels, log_levels)
    transition = as_transition(chances)
    transition[:, 0] = np.maximum(chances[:, 0] - chances[:, 1], 0)  # Not everybody pays the least.
    asks = _scores(thresholds * survival(transition), transition).argmax(axis=1)
    for _ in range(3 if terms.parts.size > 1 else 1):
        scores = _scores(terms.incomes(thresholds, transition, asks), transition)
        asks = scores.argmax(axis=1)
    shortfalls = np.minimum(scores.max(axis=1, keepdims=True) - scores, 1)
    weights = np.exp(-shortfalls / _INDIFFERENCE) * np.gradient(log_levels)
    return np.asarray(weights @ log_levels / weights.sum(axis=1))


def _trim_rivals(
    log_levels: Floats, transition: Floats, asks: Indices, terms: ResaleTerms
) -> Floats:
    """Lower the chances of other asks until each earns a little less than its row's own."""
    thresholds = np.exp(log_levels)
    own = np.arange(asks.size), asks
    distances = np.abs(log_levels - log_levels[asks, None])
    margins = np.exp(-_RIVAL_MARGIN * distances**2 / (1 + distances))
    for _ in range(_TRIMMING_ROUNDS if terms.parts.size > 1 else 1):
        incomes = terms.incomes(thresholds, transition, asks)
        allowed = incomes[own][:, None] * margins
        factors = np.divide(allowed, incomes, out=np.ones_like(incomes), where=incomes > allowed)
        transition = as_transition(survival(transition) * factors)
    return transition
