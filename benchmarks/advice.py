"""How long advice takes. Run as `python -m benchmarks.advice [FILE [option=value ...]]`."""

import sys
from functools import partial
from pathlib import Path

from benchmarks.forward import read_options
from benchmarks.report import best_time, timed
from examples.generate_sales import generate
from solver.advice import AdviceOptions, advise
from solver.fitting import calibrate


def main(arguments: list[str]) -> None:
    data = Path(arguments[0]).read_bytes() if arguments else generate().encode()
    options = read_options(AdviceOptions, arguments[1:])
    calibration = best_time(partial(calibrate, data, options), 2)
    advice = timed(partial(advise, data, options))
    print(f"Advice takes {advice:.1f} s, which is {advice / calibration:.0f} calibrations.")


if __name__ == "__main__":
    main(sys.argv[1:])
