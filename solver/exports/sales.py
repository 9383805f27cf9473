"""The clean table of sales that a file is read into."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Floats, Indices
from solver.errors import InputError
from solver.exports.report import ColumnNames, ExportReport, SkippedRows, describe_skipped
from solver.spec import excerpt

FEWEST_PAIRS = 20
_ENOUGH_PAIRS = 200
_NOTABLE_PART = 0.1


@dataclass(frozen=True, eq=False)
class Sales:
    """A file's real sales, or all of its offers. Each array has one entry for each.

    They are sorted by item and then in order of sale. That order, and the numbers of the items,
    depend neither on the order of the file's rows nor on what the items are called.
    """

    items: Indices
    """The item, numbered from 0."""
    prices: Floats
    """Positive."""
    times: Indices
    """The rank in time. Sales at one moment have one rank."""
    seconds: Floats | None
    """The time since 1970 in UTC. None where the file is ordered by something other than dates."""
    purchases: Indices
    """The index of the sale in which this one's seller bought, which is always lower; or -1."""
    made: Flags
    """Whether the seller is the item's maker: whoever sold it first."""
    passed_on: Indices
    """When a skipped row took the item from this sale's buyer, as a rank like `times`; or -1."""
    accepted: Flags | None
    """Whether each offer was accepted. None unless the file is a log of offers."""
    has_parties: bool
    """Whether the file says who sold and who bought."""
    like_copies: bool
    """Whether, with no parties, most pairs repeat one price, as a maker's copies would."""
    rows: int
    unordered_pairs: int
    skipped: SkippedRows
    columns: ColumnNames
    warnings: tuple[str, ...]

    @property
    def resales(self) -> Indices:
        """The indices of the entries that have a purchase to pair with."""
        return np.flatnonzero(self.purchases >= 0)

    def report(self) -> ExportReport:
        """The fields with which a larger report begins: `FitReport(**vars(sales.report()), …)`."""
        return ExportReport(
            rows=self.rows,
            items=int(self.items.max(initial=-1)) + 1,
            pairs=self.resales.size,
            unordered_pairs=self.unordered_pairs,
            skipped=self.skipped,
            columns=self.columns,
        )

    def check_enough(self) -> tuple[str, ...]:
        """Refuse too few resales for a model. Returns `warnings`, and those about the counts."""
        report = self.report()
        skipped = describe_skipped(self.skipped)
        if report.pairs < FEWEST_PAIRS:
            raise InputError(
                f"Too few resales: found {report.pairs}, and a model needs at least "
                f"{FEWEST_PAIRS}. A resale is a later sale with the same "
                f"{excerpt(self.columns.item)}; set 'item' if that is the wrong column. "
                f"Rows read: {self.rows:,}. Skipped: {skipped or 'none'}."
                + "".join(f" {warning}" for warning in self.warnings)
            )
        doubts = []
        if report.pairs < _ENOUGH_PAIRS:
            doubts.append(
                f"The model rests on only {report.pairs} resales, so its prices are rough."
            )
        # The user chose the filter, and a log's first offers of an item are used though unpaired.
        expected = self.skipped.filtered + (0 if self.accepted is None else self.skipped.unpaired)
        if self.rows - report.items - report.pairs - expected > _NOTABLE_PART * self.rows:
            doubts.append(f"Many rows were skipped: {skipped}.")
        if self.columns.order and self.unordered_pairs > _NOTABLE_PART * report.pairs:
            doubts.append(
                f"In {self.unordered_pairs:,} of {report.pairs:,} pairs both sales have the same "
                f"{excerpt(self.columns.order)}, so their order is not known. Set 'order' to a "
                "column with finer times, if there is one."
            )
        return (*self.warnings, *doubts)
