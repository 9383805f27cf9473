"""The default method: walks that cross plateaus, restarted by differential evolution."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from solver.arrays import Floats
from solver.jit import compiled
from solver.search.evaluation import Goal, Scratch, evaluate, scratch_for
from solver.search.ledger import Ledger
from solver.search.market import Market
from solver.search.moves import ODDS, propose
from solver.search.problem import Problem
from solver.search.space import SMALLEST_PART, Space, presets, repair

TUNE: dict[str, Any] = {
    "walkers": 4,
    "elite": 12,
    "patience": 40,
    "heat": 1e-3,
    "fresh": 0.3,
    "odds": ODDS,
    "rounds": 400,
    "span": 100,
}
_VALUE, _SHORTFALL, _PENALTY, _HEAT, _AGE, _BEST, _PEAK, _COOL = range(8)


def hybrid_rounds(problem: Problem, ledger: Ledger, seed: int) -> Iterator[None]:
    space = problem.space
    width = space.owners.size
    count = TUNE["walkers"] if problem.market else 1
    size = max(4, min(TUNE["elite"], (1 << 17) // width))
    memory = {name: array.copy() for name, array in ledger.record.memory.items()} or {
        "elite": np.tile(problem.baseline_parts, (size, 1)),
        "values": np.full(size, -np.inf),
        "walkers": np.zeros((count, 2, width)),
        "gauges": np.zeros((count, 8)),
    }
    elite, values, walkers, gauges = (memory[k] for k in ("elite", "values", "walkers", "gauges"))
    todo = islice(
        presets(space, problem.tree), ledger.record.evaluations, max(1, ledger.budget // 2)
    )
    while batch := list(islice(todo, problem.batch)):
        candidates = np.array(batch)
        scores = problem.score(candidates)
        for parts, (value, shortfall) in zip(candidates, scores, strict=True):
            if not shortfall:
                _admit(elite, values, parts, value)
        ledger.enter(len(batch), candidates, scores, memory)
        yield
    scratches = [scratch_for(problem.market) for _ in walkers] if problem.market else []
    while True:
        done = ledger.record.evaluations
        total = min(ledger.remaining, count * min(problem.batch, TUNE["rounds"], 16 + done // 8))

        def advance(index: int, done: int = done, total: int = total) -> None:
            rng = np.random.default_rng([seed, done, index])
            steps = (total + count - 1 - index) // count
            walker, gauge = walkers[index], gauges[index]
            if problem.market:
                _walk(
                    problem.market,
                    space,
                    problem.goal,
                    scratches[index],
                    walker,
                    gauge,
                    elite,
                    rng,
                    steps,
                    TUNE["odds"],
                )
            else:
                trial = np.empty(width)
                propose(space, walker[0], elite, rng, trial, TUNE["odds"])
                value, shortfall = problem.score(trial[None])[0]
                _consider(walker, gauge, trial, value, shortfall, 0.0)

        rng = np.random.default_rng([seed, done, count])
        for walker, gauge in zip(walkers, gauges, strict=True):
            if gauge[_PENALTY] == 0 or gauge[_AGE] > TUNE["patience"] * (width + 5):
                first = gauge[_PENALTY] == 0
                if not first:
                    _admit(elite, values, walker[1], gauge[_BEST])
                walker[:] = elite[np.argmax(values)] if first else _offspring(space, elite, rng)
                gauge[:] = 0
                gauge[[_VALUE, _BEST, _PEAK]] = -np.inf
                gauge[_PENALTY] = problem.value_scale / problem.money_scale
                gauge[_HEAT] = TUNE["heat"] * problem.value_scale
                gauge[_COOL] = 1 - 1 / (TUNE["span"] * width)
        problem.runner.map(advance, range(count))
        scores = np.column_stack([gauges[:, _BEST], np.isinf(gauges[:, _BEST])])
        ledger.enter(total, walkers[:, 1], scores, memory)
        yield


def _admit(elite: Floats, values: Floats, parts: Floats, value: float) -> None:
    same = np.flatnonzero(np.isclose(values, value, rtol=1e-12, atol=0))
    place = same[0] if same.size else np.argmin(values)
    if same.size or value > values[place]:
        elite[place], values[place] = parts, value


def _offspring(space: Space, elite: Floats, rng: np.random.Generator) -> Floats:
    if rng.random() < TUNE["fresh"]:
        parts = np.exp(rng.normal(0, 3 * rng.random(), elite.shape[1]))
    else:
        base, plus, minus = np.log(elite[rng.choice(len(elite), 3, replace=False)] + SMALLEST_PART)
        parts = np.exp(base + rng.random() * (plus - minus))
    repair(space, parts)
    return parts


@compiled
def _walk(
    market: Market,
    space: Space,
    goal: Goal,
    scratch: Scratch,
    walker: Floats,
    gauge: Floats,
    elite: Floats,
    rng: np.random.Generator,
    steps: int,
    odds: Floats,
) -> None:
    trial = np.empty(walker.shape[1])
    for _ in range(steps):
        propose(space, walker[0], elite, rng, trial, odds)
        slack = -gauge[_HEAT] * np.log(1 - rng.random())
        cutoff = min(_bar(gauge, slack), gauge[_BEST])
        value, shortfall = evaluate(market, space, goal, scratch, trial, cutoff)
        _consider(walker, gauge, trial, value, shortfall, slack)


@compiled
def _bar(gauge: Floats, slack: float) -> float:
    return float(
        gauge[_VALUE] - gauge[_PENALTY] * gauge[_SHORTFALL] - slack - 1e-13 * abs(gauge[_VALUE])
    )


@compiled
def _consider(
    walker: Floats, gauge: Floats, trial: Floats, value: float, shortfall: float, slack: float
) -> None:
    gauge[_AGE] += 1
    gauge[_HEAT] *= gauge[_COOL]
    if shortfall == 0 and value >= gauge[_BEST]:
        if value - gauge[_BEST] > 1e-5 * abs(value):
            gauge[_AGE] = 0
        gauge[_BEST] = value
        for index in range(trial.size):
            walker[1, index] = trial[index]
    if value - gauge[_PENALTY] * shortfall >= _bar(gauge, slack):
        gauge[_VALUE], gauge[_SHORTFALL] = value, shortfall
        for index in range(trial.size):
            walker[0, index] = trial[index]
    gauge[_PENALTY] = min(max(gauge[_PENALTY] * (1.005 if gauge[_SHORTFALL] else 0.995), 1e-3), 1e6)
