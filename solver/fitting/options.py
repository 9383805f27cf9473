"""What a user can say about the model to fit."""

from typing import Annotated

from pydantic import Field

from solver.exports import ExportOptions


class FitOptions(ExportOptions):
    """How to read a file of sales, and how large a model to fit. Most files need none of these."""

    trades: Annotated[int, Field(ge=1, le=256)] = 4
    """The number of trades in the model's chain."""
    levels: Annotated[int, Field(ge=2, le=200)] = 50
    """The number of support values. A file with fewer distinct prices gets exactly those."""
