"""The forward test: do a calibrated model's quotes sell as often as they claim?

    python -m benchmarks.forward                      # the example, and simulated markets
    python -m benchmarks.forward FILE [option=value ...]

The options are those of `calibrate`, and `item` may repeat.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.exact import peak_bytes
from benchmarks.report import best_time, timed
from examples.generate_sales import generate
from solver.fitting import CalibrationOptions, calibrate
from tests.solver.fitting.resales import export, lognormal, walk
from worker.requests.validation import Schema, validate


def heavy_tailed(random: np.random.Generator, paid: float) -> float:
    return float(100 * (paid / 100) ** 0.9 * np.exp(0.6 * random.standard_t(4)))


MARKETS = {
    "The example": lambda: generate().encode(),
    "Rising sevenfold": partial(export, lognormal, walk(0.3), items=1500, growth=2),
    "Falling to a seventh": partial(export, lognormal, walk(0.3), items=1500, growth=-2),
    "Volatile, with heavy tails": partial(export, lognormal, heavy_tailed, items=1500),
    "Thin": partial(export, lognormal, walk(0.3), items=150),
}


def print_test(name: str, data: bytes, options: CalibrationOptions) -> None:
    test = calibrate(data, options).report.backtest
    seconds = timed(partial(calibrate, data, options))
    if test is None:
        print(f"| {name} | too few | | | | | {seconds:.1f} s |")
        return
    figures = (test.claimed, test.realised, test.captured, test.captured_by_price_paid)
    cells = " | ".join("" if each is None else f"{each:.2f}" for each in figures)
    print(f"| {name} | {test.pairs:,} | {cells} | {seconds:.1f} s |", flush=True)


def print_growth() -> None:
    small, large = (partial(calibrate, generate(items).encode()) for items in (5000, 50_000))
    time = best_time(large, 1) / best_time(small, 2)
    memory = peak_bytes(large) / peak_bytes(small)
    print(f"\nTen times 17,000 rows: {time:.1f} times the time, {memory:.1f} times the memory.")


def read_options(schema: type[Schema], words: list[str]) -> Schema:
    given: dict[str, list[str]] = {}
    for word in words:
        name, _, value = word.partition("=")
        given.setdefault(name, []).append(value)
    options = {name: values if values[1:] else values[0] for name, values in given.items()}
    return validate(schema, options, from_text=True)


def main(arguments: list[str]) -> None:
    print("| market | quotes | claimed | realised | captured | by the price paid | time |")
    print("|---|---|---|---|---|---|---|")
    if arguments:
        file = Path(arguments[0])
        print_test(file.name, file.read_bytes(), read_options(CalibrationOptions, arguments[1:]))
        return
    for name, make in MARKETS.items():
        print_test(name, make(), CalibrationOptions())
    print_growth()


if __name__ == "__main__":
    main(sys.argv[1:])
