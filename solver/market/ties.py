"""Ties, and the rounding that hides them.

Amounts that differ by less than `ROUNDING` of their own size are equal. Among prices that earn
equal incomes, a seller takes the lowest or the highest, as the tie rule says.
"""

from typing import Literal, TypeAlias

from solver.errors import InputError

TieBreak: TypeAlias = Literal["lowest", "highest"]
RULES: tuple[TieBreak, ...] = ("lowest", "highest")

ROUNDING = 1e-12
#: Any real income beats this.
NO_INCOME = -1.0


def check_rule(tie_break: str) -> None:
    if tie_break not in RULES:
        raise InputError("Must be 'lowest' or 'highest'.", ("tie_break",))


def other_rule(tie_break: TieBreak) -> TieBreak:
    return "highest" if tie_break == "lowest" else "lowest"
