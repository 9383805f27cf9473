"""Calibrate, resample, weigh the rules, and say what came of it."""

import numpy as np

from solver.advice.options import AdviceOptions
from solver.advice.result import Advice, CurvePoint, Curves
from solver.advice.rules import CURVE_RATES, generations_rules, most_passed_on, same_split
from solver.advice.scenarios import Scenarios
from solver.advice.verdict import FEWEST_RESALES, Findings, write_verdict
from solver.advice.weighing import Judge, Trial
from solver.exports import DEFAULT_MAX_BYTES
from solver.fitting import Calibration
from solver.fitting.calibration import one_blas_thread, weigh_file
from solver.fitting.inversion import invert
from solver.fitting.observed import Evidence
from solver.market.mechanisms import Average, Royalty, Tbds
from solver.runner import Progress, Runner

_STEADY_RESAMPLES = 50
# A thin file gets no advice whatever its intervals are, so its user should not wait for them.
_THIN_RESAMPLES = 10


def advise(
    data: bytes,
    options: AdviceOptions | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    max_bytes: int = DEFAULT_MAX_BYTES,
) -> Advice:
    """Say whether a marketplace should share resale income, from its sales or its log of offers.

    The file and its errors are as for `solver.fitting.calibrate`. The advice is the same on any
    number of threads.
    """
    options = options or AdviceOptions()
    with one_blas_thread(), Runner(threads, progress) as runner:
        calibration, evidence = weigh_file(data, options, runner.stage.part(0, 0.1), max_bytes)
        enough_evidence = calibration.report.pairs >= FEWEST_RESALES
        if not enough_evidence:
            resamples = min(options.resamples, _THIN_RESAMPLES)
            options = options.model_copy(update={"resamples": resamples})
        scenarios = _resample(calibration, evidence, options, runner.part(0.1, 0.55, "Resampling"))
        judge = Judge(scenarios, options)
        trials, curves = _weigh(judge, options, runner.part(0.55, 0.97, "Weighing rules"))
        candidates = runner.part(0.97, 1, "Writing the advice").map(judge.candidate, trials)
    current = candidates[0]
    gaining = [each for each in candidates if each.eligible and judge.objective(each).low > 0]
    gaining.sort(key=lambda each: -judge.objective(each).low)
    recommended = gaining[0] if gaining and enough_evidence else current
    warnings = calibration.warnings
    if enough_evidence and options.resamples < _STEADY_RESAMPLES:
        warnings += (f"With only {options.resamples} resamples, the intervals are too narrow.",)
    findings = Findings(calibration.report, options, candidates, gaining, recommended)
    return Advice(
        game=calibration.game,
        mechanism=calibration.mechanism,
        report=calibration.report,
        warnings=warnings,
        verdict=write_verdict(findings),
        objective=options.objective,
        min_seller_share=options.min_seller_share,
        enough_evidence=enough_evidence,
        current=current,
        recommended=recommended,
        candidates=candidates,
        curves=curves,
    )


def _resample(
    calibration: Calibration, evidence: Evidence, options: AdviceOptions, runner: Runner
) -> Scenarios:
    rule = options.rule
    # A generator for each resample, so that threads cannot change what is drawn.
    generators = np.random.default_rng(options.seed).spawn(options.resamples)
    chains = runner.map(lambda random: invert(evidence.draw(random), rule), generators)
    return Scenarios([calibration.game, *chains], rule)


def _weigh(judge: Judge, options: AdviceOptions, runner: Runner) -> tuple[list[Trial], Curves]:
    """The current rule, `average`, and each family's best that is not the current rule."""
    most = most_passed_on(options.rule, options.min_seller_share)
    rates = sorted({*CURVE_RATES, most} - {1.0})
    royalty = judge.try_all([Royalty(rate=rate) for rate in rates], runner.part(0, 0.3))
    tbds = judge.try_all([Tbds(alpha=rate) for rate in rates], runner.part(0.3, 0.6))
    generations = judge.shortlist(generations_rules(most), runner.part(0.6, 1))
    trials = [judge.try_rule(options.rule), judge.try_rule(Average())]
    for family in (royalty, tbds, generations):
        if others := [each for each in family if not same_split(each.rule, options.rule)]:
            trials.append(judge.best(others))
    return trials, Curves(_curve(rates, royalty), _curve(rates, tbds))


def _curve(rates: list[float], trials: list[Trial]) -> list[CurvePoint]:
    points = zip(rates, trials, strict=True)
    return [CurvePoint(**vars(trial.changes), rate=rate) for rate, trial in points]
