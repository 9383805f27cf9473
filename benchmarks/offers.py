"""Calibrating from simulated logs of offers. Run as `python -m benchmarks.offers [PART ...]`.

The parts are `accuracy`, `coverage` and `scaling`. Coverage takes several minutes.
"""

import sys
import time
import tracemalloc

import numpy as np

from benchmarks.report import print_header, print_row
from solver import Tbds
from solver.advice import AdviceOptions
from solver.advice.advising import _resample
from solver.advice.result import Change
from solver.advice.weighing import Judge
from solver.fitting import CalibrationOptions, calibrate
from solver.fitting.calibration import one_blas_thread, weigh_file
from solver.runner import Runner, Stage
from tests.simulator import LOGNORMAL, MARKETS, simulate, true_gain
from tests.simulator.judging import gain_errors, judge_quotes
from tests.simulator.logs import DAYS_OF_LAUNCHES

SEEDS = 3
LOGS = 40


def accuracy() -> None:
    """Each log is cut while items are still coming, so its recent holders are censored."""
    print(
        "| market | true gains | error, `tbds` 0.5 | error, `average` | claimed | true | income |"
    )
    print("|---|---|---|---|---|---|---|")
    worst = 0.0
    for name, market in MARKETS.items():
        truth = [true_gain(market, rule) for rule in ("tbds:0.5", "average")]
        options = CalibrationOptions(mechanism=market.rule, fee=market.fee)
        errors = []
        verdicts = []
        for seed in range(SEEDS):
            log = simulate(market, 6000 // market.maker_buyers, seed).until(DAYS_OF_LAUNCHES)
            calibration = calibrate(log.offers_csv(parties=market.copies), options)
            errors.append(gain_errors(calibration, market))
            verdicts.append(judge_quotes(calibration, market))
        ranges = [f"{each.min():+.0%} to {each.max():+.0%}" for each in np.transpose(errors)]
        quotes = [f"{figure:.0%}" for figure in np.mean(verdicts, axis=0)]
        cells = [name, f"{truth[0]:.0%}, {truth[1]:.0%}", *ranges, *quotes]
        print(f"| {' | '.join(cells)} |", flush=True)
        if name in LOGNORMAL:
            worst = max(worst, np.abs(errors).max())
    print_header()
    print_row("Error of a gain in a lognormal market", "≤ 25%", f"{worst:.0%}", worst <= 0.25)


def interval(data: bytes, seed: int) -> Change:
    """The change in welfare that `advise` gives for `tbds` 0.5, without weighing other rules."""
    options = AdviceOptions(seed=seed)
    with one_blas_thread(), Runner(1) as runner:
        calibration, evidence = weigh_file(data, options, Stage(), len(data))
        judge = Judge(_resample(calibration, evidence, options, runner), options)
        return judge.try_rule(Tbds(alpha=0.5)).changes.welfare_change


def coverage() -> None:
    """The logs take turns among the lognormal markets."""
    markets = list(LOGNORMAL.values())
    covered = 0
    for seed in range(LOGS):
        market = markets[seed % len(markets)]
        change = interval(simulate(market, 6000, 100 + seed).offers_csv(), seed)
        truth = true_gain(market, "tbds:0.5")
        covered += change.low <= truth <= change.high
        print(
            f"{truth:.1%}: {change.value:.1%} ({change.low:.1%} to {change.high:.1%})", flush=True
        )
    print_header()
    name = "90% intervals for `tbds` 0.5 that cover the truth"
    print_row(name, f"≥ 30 of {LOGS}", str(covered), covered >= 30)


def scaling() -> None:
    seconds = []
    megabytes = []
    calibrate(simulate(MARKETS["persistent"], 300).offers_csv())
    for items in (7400, 74_000):
        data = simulate(MARKETS["persistent"], items).offers_csv()
        started = time.process_time()
        calibrate(data)
        seconds.append(time.process_time() - started)
        tracemalloc.start()
        calibrate(data)
        megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    print_header()
    print_row("Calibrate 20,000 offers", "≤ 10 s of CPU", f"{seconds[0]:.1f} s", seconds[0] <= 10)
    for what, (small, large), unit in (("time", seconds, "s"), ("memory", megabytes, "MB")):
        measured = f"{large / small:.1f}× ({small:.1f} {unit} to {large:.1f} {unit})"
        print_row("Ten times the offers", f"≤ 12× the {what}", measured, large <= 12 * small)


PARTS = {"accuracy": accuracy, "coverage": coverage, "scaling": scaling}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
