"""The verdict: what to do, what would change, and what the evidence cannot tell."""

from dataclasses import dataclass

from solver.advice.options import AdviceOptions
from solver.advice.result import Candidate, Change
from solver.advice.weighing import JUDGED_BY, LEAST_CHANCE
from solver.advice.wording import example_split, movement, name_rule, percent, with_interval
from solver.fitting import CalibrationReport
from solver.fitting.calibration_report import backtest_warnings
from solver.market.mechanisms import Royalty

#: With fewer resales, resampling misses most of what is not known.
FEWEST_RESALES = 100
_ADVISABLE_RESALES = 500

_GOALS = {
    "social_welfare": "the value that the market creates",
    "transaction_volume": "the number of sales",
    "platform_revenue": "the platform's revenue",
}


@dataclass(frozen=True)
class Findings:
    report: CalibrationReport
    options: AdviceOptions
    candidates: list[Candidate]
    """The current rule first."""
    gaining: list[Candidate]
    """The eligible candidates whose gain is clear, best first."""
    recommended: Candidate

    def objective(self, candidate: Candidate) -> Change | None:
        judged: Change | None = getattr(candidate, JUDGED_BY[self.options.objective])
        return judged


def write_verdict(findings: Findings) -> str:
    report = findings.report
    if report.pairs < FEWEST_RESALES:
        return _too_thin(report)
    if findings.recommended is findings.candidates[0]:
        paragraphs = [_change_nothing(findings)]
    else:
        paragraphs = [_adopt(findings), _who_gains(findings.recommended), _cheating(findings)]
    return "\n\n".join([*paragraphs, f"{_backtest(report)} {report.caveat}"])


def _too_thin(report: CalibrationReport) -> str:
    what = "resales" if report.evidence == "sales" else "offers by resellers"
    return (
        f"This file is too thin for advice, so change nothing yet. It has {report.pairs} {what}; "
        f"advice needs at least {FEWEST_RESALES}, and about {_ADVISABLE_RESALES} to tell one rule "
        "from another. Export a longer period, and include refused offers if you log them."
    )


def _change_nothing(findings: Findings) -> str:
    goal = _GOALS[findings.options.objective]
    current, *others = findings.candidates
    opening = f"Change nothing. {current.description}"
    changes = [(change, each) for each in others if (change := findings.objective(each))]
    if not changes:
        return f"{opening} With no fee, the platform earns nothing under any rule."
    change, best = max(changes, key=lambda pair: (pair[0].low, pair[0].value))
    if change.high <= 0:
        return f"{opening} No rule that was tried would raise {goal}."
    if change.low <= 0:
        reason = "which may be no gain at all"
    elif best.chance_nobody_loses < LEAST_CHANCE:
        reason = f"but the chance that somebody loses is {1 - best.chance_nobody_loses:.0%}"
    else:
        whole = "what the fee leaves" if best.mechanism.fee else "their price"
        least = percent(findings.options.min_seller_share)
        reason = f"but some sellers would keep under {least} of {whole}"
    return (
        f"{opening} No other rule is both a clear gain and safe for everybody. The best, "
        f"{name_rule(best.mechanism)}, would change {goal} by {with_interval(change)}, {reason}. "
        "The range is a 90% interval."
    )


def _adopt(findings: Findings) -> str:
    best = findings.recommended
    change = findings.objective(best)
    assert change is not None  # A rule is recommended only for a gain.
    return (
        f"Adopt {name_rule(best.mechanism)}. {best.description} "
        f"{example_split(best.mechanism)} This should raise {_GOALS[findings.options.objective]} "
        f"by {with_interval(change).replace('+', '')}. Each range is a 90% interval."
    )


def _who_gains(best: Candidate) -> str:
    figures = [
        ("The price that makers ask", best.first_price_change),
        ("The number of sales", best.volume_change),
        ("What makers gain", best.player_changes[0]),
        ("What buyers gain, with their own resales,", best.buyers_change),
    ]
    sentences = [f"{what} {movement(change)}." for what, change in figures if change]
    sentences.append(
        f"The chance is {best.chance_nobody_loses:.0%} that makers, first buyers, second buyers "
        "and so on all do at least as well as now, on average."
    )
    if best.revenue_change is None:
        sentences.append("The platform takes no fee, so it neither gains nor loses.")
    else:
        even = best.break_even_fee
        fee = "no fee" if even is None else f"a fee of {percent(even)}"
        sentences.append(
            f"At its fee of {percent(best.mechanism.fee)}, the platform's revenue "
            f"{movement(best.revenue_change)}; {fee} would earn what it earns now."
        )
    return " ".join(sentences)


def _cheating(findings: Findings) -> str:
    best = findings.recommended
    if isinstance(best.mechanism, Royalty):
        return "A seller gains nothing by first passing the data through accounts of its own."
    if best.self_dealing_gain:
        risk = (
            "It can be cheated: by first passing the data through accounts of its own, the first "
            f"reseller keeps up to {100 * best.self_dealing_gain:.3g} more of every 100"
            f"{', before the fee' if best.mechanism.fee else ''}."
        )
    else:
        risk = (
            "The first reseller cannot cheat it, but a later one keeps more by first passing the "
            "data through accounts of its own."
        )
    for proof in findings.gaining:
        if isinstance(proof.mechanism, Royalty) and (change := findings.objective(proof)):
            return (
                f"{risk} If you cannot stop that, the best rule that is proof against it is "
                f"{name_rule(proof.mechanism)}, which gives {with_interval(change)}."
            )
    return (
        f"{risk} Only a royalty to the maker, or no sharing at all, is proof against that, and no "
        "royalty is both a clear gain and safe for everybody here."
    )


def _backtest(report: CalibrationReport) -> str:
    backtest = report.backtest
    if doubts := backtest_warnings(backtest):
        return " ".join(doubts)
    assert backtest is not None  # A missing one is a doubt.
    return (
        f"Tried on {backtest.pairs:,} later {'resales' if report.evidence == 'sales' else 'offers'}"
        f", the model put the chance of a sale at {backtest.claimed:.0%}, and "
        f"{backtest.realised:.0%} {'would have sold' if report.evidence == 'sales' else 'sold'}."
    )
