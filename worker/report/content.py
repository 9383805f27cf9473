"""What the report shows of a piece of advice, ready for its templates."""

from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING

from solver.advice import Candidate, Change, CurvePoint
from solver.advice.rules import least_seller_share, most_passed_on
from solver.advice.weighing import JUDGED_BY, LEAST_CHANCE
from solver.advice.wording import name_rule, percent
from solver.fitting.calibration_report import further_offers
from solver.market.mechanisms import Mechanism
from worker.report.charts import Scale, Series
from worker.report.labels import MEASURES, REASONS, ROLES

if TYPE_CHECKING:
    from worker.kinds.advise import AdviseResult

# The verdict's example: a third buyer sells.
_CLAIMANTS = ("Seller", "Second buyer", "First buyer", "Maker", "Platform")
_PLAYERS_DRAWN = 8
_SHARE_ROUNDING = 1e-9


@dataclass(frozen=True)
class Part:
    """One claimant's part of a sale for 100, and where it starts along a bar."""

    claimant: str
    start: float
    size: float


@dataclass(frozen=True)
class Curve:
    title: str
    rate_means: str
    series: list[Series]


@dataclass(frozen=True)
class Column:
    heading: str
    role: str
    guessed: bool


class Content:
    def __init__(self, advice: "AdviseResult") -> None:
        self._advice = advice
        self.adopts = advice.recommended.mechanism != advice.current.mechanism
        """Whether the advice is to change the rule."""
        self.measures = {
            name: label for name, label in MEASURES.items() if getattr(advice.current, name)
        }
        """Those that can change. With no fee, the platform's revenue cannot."""
        judged_by = JUDGED_BY[advice.objective]
        self.aim = MEASURES[judged_by]
        self.judged_by = judged_by if judged_by in self.measures else "surplus_change"
        self.highest_rate = most_passed_on(advice.mechanism, advice.min_seller_share)

    @property
    def headline(self) -> str:
        if not self._advice.enough_evidence:
            return "Too little evidence to advise"
        if self.adopts:
            return f"Adopt {name_rule(self._advice.recommended.mechanism)}"
        return "Change nothing"

    @property
    def paragraphs(self) -> list[str]:
        """The verdict, less an opening that repeats the headline and the rule under it."""
        verdict = self._advice.verdict.removeprefix(f"{self.headline}. ")
        return verdict.removeprefix(self._advice.recommended.description).strip().split("\n\n")

    @property
    def fee(self) -> str:
        rule = self._advice.mechanism
        if not rule.fee:
            return "no fee"
        bearer = "paid by the seller alone" if rule.fee_from == "seller" else "taken off the top"
        return f"a fee of {percent(rule.fee)}, {bearer}"

    def split(self, rule: Mechanism) -> list[Part]:
        holders = rule.line_parts(len(_CLAIMANTS) - 1).tolist()
        sizes = [100 * part for part in (*holders[::-1], rule.fee)]
        parts = zip(_CLAIMANTS, accumulate([0.0, *sizes[:-1]]), sizes, strict=True)
        return [Part(*part) for part in parts]

    def objections(self, candidate: Candidate) -> list[str]:
        """Why a rule other than the current one cannot be advised. Empty if it could be."""
        least = self._advice.min_seller_share
        found = []
        if least_seller_share(candidate.mechanism) < least - _SHARE_ROUNDING:
            after = " of what the fee leaves" if candidate.mechanism.fee else " of their price"
            found.append(f"Some sellers would keep under {percent(least)}{after}.")
        if candidate.chance_nobody_loses < LEAST_CHANCE:
            found.append("Too likely to leave somebody worse off.")
        change = getattr(candidate, JUDGED_BY[self._advice.objective])
        if not change or change.low <= 0:
            found.append(f"No clear gain in {self.aim.lower()}.")
        return found

    @cached_property
    def curves(self) -> list[Curve]:
        curves = self._advice.curves
        return [
            self._curve("Royalty", "The maker's part of every resale", curves.royalty),
            self._curve("Pass-back", "The part that each holder passes to its seller", curves.tbds),
        ]

    @cached_property
    def curve_scale(self) -> Scale:
        """One for both curves, so that they can be compared by eye."""
        series = [each for curve in self.curves for each in curve.series]
        return Scale.covering(change for each in series for change in each.changes)

    @cached_property
    def featured(self) -> Candidate:
        """The advised rule, or where nothing should change, the rival with the surest gain."""
        if self.adopts:
            return self._advice.recommended
        return max(self._advice.candidates[1:], key=self._surest_gain)

    @cached_property
    def players(self) -> dict[int, Change]:
        """The featured rule's changes for the first few players, and for whoever fares worst."""
        changes = {at: change for at, change in enumerate(self.featured.player_changes) if change}
        worst = min(changes, key=lambda player: changes[player].low, default=0)
        return {at: change for at, change in changes.items() if at < _PLAYERS_DRAWN or at == worst}

    @cached_property
    def player_scale(self) -> Scale:
        return Scale.covering(self.players.values())

    @property
    def columns(self) -> list[Column]:
        names = self._advice.report.columns
        used = [(heading, "item") for heading in names.item_parts or [names.item]]
        used += [(heading, role) for role in ROLES if (heading := getattr(names, role, None))]
        return [
            Column(heading, ROLES.get(role, role), heading in names.guessed)
            for heading, role in dict.fromkeys([*used, *names.guessed.items()])
        ]

    @property
    def skipped(self) -> dict[str, int]:
        """The number of rows for each reason that has any, commonest first."""
        counts = asdict(self._advice.report.skipped)
        counts["unpaired"] -= self.further_offers
        commonest = sorted(counts.items(), key=lambda pair: -pair[1])
        return {REASONS[reason]: rows for reason, rows in commonest if rows}

    @property
    def further_offers(self) -> int:
        return further_offers(self._advice.report)

    def _surest_gain(self, candidate: Candidate) -> tuple[float, float]:
        change = getattr(candidate, self.judged_by)
        return (change.low, change.value) if change else (0.0, 0.0)

    def _curve(self, title: str, rate_means: str, points: list[CurvePoint]) -> Curve:
        # What the platform would gain or lose is always in view.
        beside = "surplus_change" if self.judged_by == "revenue_change" else "revenue_change"
        rates = [point.rate for point in points]
        series = [
            Series(self.measures[name], rates, [getattr(point, name) for point in points])
            for name in (self.judged_by, beside)
            if name in self.measures
        ]
        return Curve(title, rate_means, series)
