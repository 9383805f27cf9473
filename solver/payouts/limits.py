"""Limits on a ledger, and on the arithmetic that paying it out takes.

Counts of holdings and sales do not bound that arithmetic: a few hundred holdings can give exact
fractions of a million digits. So work is counted in steps, and charged before it is done. A step
is one multiplication and addition of small integers. The count depends on the ledger alone, and
not on its order or on the machine.
"""

from dataclasses import dataclass

from solver.errors import LimitError, Location

# Python multiplies two integers of this many bits in about the time of its own overhead.
_BITS_PER_WORD = 300
#: The steps charged for each word that stays in memory, which makes the limit bound memory too.
STEPS_TO_KEEP = 6


@dataclass(frozen=True)
class PayoutLimits:
    """What one call of `pay_out` may ask for. The service has a setting of each name."""

    max_holdings: int = 50_000
    max_sales: int = 50_000
    max_lineage_depth: int = 1_000
    """The holdings on a line, from a maker's to the one sold."""
    max_payout_work: float = 1e8
    """The steps of arithmetic."""
    max_statement_bytes: int = 128 * 2**20
    """The estimated size of the answer."""

    def check(self, amount: int, name: str, what: str, at: Location) -> None:
        limit = getattr(self, name)
        if amount > limit:
            raise LimitError(f"{what} is {amount:,}, and the limit is {limit:,} ({name}).", at)


class WorkLimitError(LimitError):
    """Past `max_payout_work` or `max_statement_bytes`, which only computing can tell."""


def words(number: int) -> float:
    """An integer's size, such that multiplying two takes the product of their sizes in steps."""
    return 1 + number.bit_length() / _BITS_PER_WORD


class Budget:
    """The steps that a computation may still take."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.spent = 0.0

    def spend(self, steps: float, advice: str) -> None:
        self.foresee(steps, advice)
        self.spent += steps

    def foresee(self, steps: float, advice: str) -> None:
        """Refuse at once if there will be no room for steps that are yet to be charged."""
        if self.spent + steps > self.limit:
            raise self.exceeded(advice)

    def exceeded(self, advice: str) -> WorkLimitError:
        return WorkLimitError(
            f"Paying this out exactly would take more than the limit of {self.limit:,.0f} steps "
            f"(max_payout_work). {advice}"
        )
