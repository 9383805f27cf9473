"""A transition from pairs of prices.

With n[k,l] pairs in a cell, a smooth fit m and a strength s,

    q[k,l] = (n[k,l] + s · m[k,l]) / (Σ_l n[k,l] + s)

Cross-validation chooses s and the smoothing of m. A buyer counts at the highest level that its
price reached, so Σ_{j ≥ l} q[k,j] estimates the chance that the next price is at least level l:
the very chance that a seller who asks for level l makes a sale.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.fitting.levels import level_reached, nearest_level, ordinary_range
from solver.fitting.pairs import FOLDS, Pairs
from solver.fitting.report import LogLikelihood
from solver.fitting.smoothing import Grid, Sample, SmoothFit
from solver.runner import Stage

_BLURS = [0.05, 0.1, 0.2, 0.4, 0.8]
_REACHES = [0.01, 0.025, 0.06, 0.15, 0.5, 5.0]
_STRENGTHS = [1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 10_000.0]
_SURPRISE = 1e-3
# A small file says little about the strength, and a seller would chase its chance counts. So
# each tenfold step toward the raw counts has to earn one nat.
_FAVOUR = np.log10(_STRENGTHS)


@dataclass(frozen=True)
class Estimate:
    transition: Floats
    strength: float
    log_likelihood: LogLikelihood


def estimate(pairs: Pairs, levels: Floats, stage: Stage) -> Estimate:
    """The transition between `levels`, and how well it predicts pairs that were held out."""
    sample, grid = _place(pairs, levels)
    scores = _cross_validate(sample, grid, pairs, stage.part(0, 0.5))
    blur, reach, strength = _best(scores.sum(axis=0))
    stage.report(0.5)
    smooth = SmoothFit(sample, grid)
    [prior] = smooth.transitions([_REACHES[reach]], _BLURS[blur])
    transition = _shrink(smooth.counts, _allow_surprises(prior, grid), _STRENGTHS[strength])
    # The baseline is the same estimator, told that every seller is the same.
    alike = replace(sample, rows=0 * sample.rows, previous=0 * sample.previous)
    blind = _cross_validate(alike, Grid(grid.sellers[-1:], grid.edges), pairs, stage.part(0.6, 1))
    model, baseline = (_held_out(each) / pairs.folds.size for each in (scores, blind))
    return Estimate(transition, _STRENGTHS[strength], LogLikelihood(model, baseline))


def _place(pairs: Pairs, levels: Floats) -> tuple[Sample, Grid]:
    """Each pair's cell and log-prices, and where the cells lie on the same logarithmic scale."""
    rising = np.sort(np.concatenate([pairs.firsts, pairs.following]))
    low, high = ordinary_range(rising)

    def logs(prices: Floats) -> Floats:
        return np.asarray(np.log(np.clip(prices, low / 2, high * 2) / levels[-1]))

    sample = Sample(
        rows=nearest_level(levels, pairs.previous),
        columns=level_reached(levels, pairs.following),
        previous=logs(pairs.previous),
        following=logs(pairs.following),
    )
    # An edge lies midway between a level and the price just under it. Were it on the level, half
    # of a blurred list price would fall a level short.
    under = rising[np.searchsorted(rising, levels[1:]) - 1]
    return sample, Grid(logs(levels), (logs(under) + logs(levels[1:])) / 2)


def _allow_surprises(prior: Floats, grid: Grid) -> Floats:
    """Give every level some chance, but a high one so little that asking for it never pays."""
    rises = np.concatenate([[-np.inf], grid.edges]) - grid.sellers[:, None]
    widened = prior + _SURPRISE / prior.shape[1] * np.exp(-np.maximum(rises, 0))
    return np.asarray(widened / widened.sum(axis=1, keepdims=True))


def _shrink(counts: Floats, prior: Floats, strength: float) -> Floats:
    return np.asarray((counts + strength * prior) / (counts.sum(axis=1, keepdims=True) + strength))


def _cross_validate(sample: Sample, grid: Grid, pairs: Pairs, stage: Stage) -> Floats:
    """[fold, blur, reach, strength]: the log-likelihood of a fold, fitted on the others."""
    scores = np.empty((FOLDS, len(_BLURS), len(_REACHES), len(_STRENGTHS)))
    for fold in range(FOLDS):
        stage.report(fold / FOLDS)
        smooth = SmoothFit(sample.where(pairs.folds != fold), grid)
        held_out = sample.where(pairs.folds == fold).counts(grid)
        for i, blur in enumerate(_BLURS):
            for j, smoothed in enumerate(smooth.transitions(_REACHES, blur)):
                prior = _allow_surprises(smoothed, grid)
                scores[fold, i, j] = [
                    np.sum(held_out * np.log(_shrink(smooth.counts, prior, strength)))
                    for strength in _STRENGTHS
                ]
    return scores


def _best(totals: Floats) -> tuple[np.intp, ...]:
    """The indices of the blur, reach and strength with the highest log-likelihood."""
    # Rounding error must not choose among settings that are equally good.
    return np.unravel_index(np.argmax((totals + _FAVOUR).round(6)), totals.shape)


def _held_out(scores: Floats) -> float:
    """The total log-likelihood, each fold under the settings that are best for the other folds.

    Settings chosen on the fold itself would overstate how well the model predicts.
    """
    totals = scores.sum(axis=0)
    return float(sum(fold[_best(totals - fold)] for fold in scores))
