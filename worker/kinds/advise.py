"""Say whether a marketplace should share resale income, by which rule, and how sure that is."""

from collections.abc import Iterator
from dataclasses import replace

from solver.advice import AdviceOptions, Candidate, Change, Curves, advise
from solver.advice.options import Goal
from solver.advice.weighing import LEAST_CHANCE
from solver.advice.wording import name_rule, percent, with_interval
from solver.exact.equilibrium import Equilibrium
from worker.kinds import samples
from worker.kinds.base import Context, FileWork
from worker.kinds.calibrate import CalibrateResult, as_result, calibration_facts
from worker.kinds.display import Block, TextTable, warning_lines
from worker.kinds.requested_game import RequestedGame
from worker.report import render_report
from worker.requests.bodies import ModelRequest


class AdviseResult(CalibrateResult):
    """A calibration, and what it says about sharing."""

    verdict: str
    """The advice in plain words. A blank line separates its paragraphs."""
    objective: Goal
    """What the advice aims to raise."""
    min_seller_share: float
    """The least that a seller keeps under an eligible rule."""
    enough_evidence: bool
    """False where the file is too thin for advice. `recommended` is then the current rule."""
    current: Candidate
    recommended: Candidate
    """The eligible candidate with the highest `low` of the objective, if that is above 0, and
    else the current rule."""
    candidates: list[Candidate]
    """The current rule, `average`, and the best `royalty`, `tbds` and `generations`."""
    curves: Curves


class AdviseWork(FileWork):
    """The file is as for `calibrate`. Each candidate's `equilibrium_id` gives quotes and payouts
    under its rule."""

    kind = "advise"
    queue = "search"
    request_type = AdviceOptions
    result_type = AdviseResult
    examples = {"Twenty items, each sold three times": samples.SALES}
    html_report = staticmethod(render_report)

    request: AdviceOptions

    def run(self, context: Context) -> AdviseResult:
        advice = advise(
            self.file,
            self.request,
            threads=context.threads,
            progress=context.stage.part(0, 0.97),
            max_bytes=self.limits.max_body_bytes,
        )
        calibration = as_result(advice)
        # From the model as users get it, so that their own solve of it has the same id.
        request = ModelRequest.model_validate({"model": calibration.model.model_dump()})
        count = len(advice.candidates)
        game = RequestedGame(request, self.limits, solves=count)
        storing = context.stage.part(0.97, 1)
        candidates = []
        for index, candidate in enumerate(advice.candidates):
            stage = storing.part(index / count, (index + 1) / count)
            stored = game.solve(candidate.mechanism, "lowest", context, stage)
            candidates.append(replace(candidate, equilibrium_id=stored.equilibrium_id))
        return AdviseResult(
            **dict(calibration),
            verdict=advice.verdict,
            objective=advice.objective,
            min_seller_share=advice.min_seller_share,
            enough_evidence=advice.enough_evidence,
            current=candidates[0],
            recommended=candidates[advice.candidates.index(advice.recommended)],
            candidates=candidates,
            curves=advice.curves,
        )

    @staticmethod
    def describe(result: AdviseResult, solved_here: Equilibrium | None) -> Iterator[Block]:
        yield from result.verdict.split("\n\n")
        if result.enough_evidence:
            header = ["Rule", "Value created", "Sales", "Nobody loses", "Eligible"]
            yield TextTable(header, [_row(each) for each in result.candidates[1:]])
            yield (
                f"A rule is eligible if the chance that nobody loses is {LEAST_CHANCE:.0%} or "
                f"more, and every seller keeps at least {percent(result.min_seller_share)} of "
                "what any fee leaves. Change the latter with --min-seller-share."
            )
        yield calibration_facts(result)
        if not solved_here:
            yield f"Ask {result.recommended.equilibrium_id} for quotes under the advised rule."
        yield from warning_lines(result.warnings)


def _row(candidate: Candidate) -> list[str]:
    return [
        name_rule(candidate.mechanism),
        _cell(candidate.surplus_change),
        _cell(candidate.volume_change),
        f"{candidate.chance_nobody_loses:.0%}",
        "yes" if candidate.eligible else "no",
    ]


def _cell(change: Change | None) -> str:
    return with_interval(change) if change else ""
