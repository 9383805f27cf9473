"""The options of `calibrate`: above all, the rule under which a file was recorded."""

import json
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from solver.errors import InputError
from solver.exports import ExportOptions
from solver.exports.options import ColumnName
from solver.fitting.trend import TrendChoice
from solver.market.mechanisms import Fee, FeeFrom, Generations, Mechanism, Raw, Royalty, Tbds
from solver.spec import CASELESS, excerpt

# Under these a holder's terms do not depend on how far down its line it stands.
_RULES: dict[str, type[Mechanism]] = {
    "raw": Raw,
    "royalty": Royalty,
    "tbds": Tbds,
    "generations": Generations,
}
_RATE_FIELDS = {"royalty": "rate", "tbds": "alpha"}
_FORMS = "Write raw, royalty:0.05, tbds:0.4, or the JSON of one of those or of generations."


def _read_rule(given: object) -> Mechanism:
    fields = _parse(given.strip()) if isinstance(given, str) else given
    if isinstance(fields, Mechanism):
        fields = fields.model_dump(exclude_unset=True) | {"type": fields.type}
    if not isinstance(fields, dict):
        raise InputError(_FORMS)
    name = str(fields.get("type", "")).strip().lower()
    if name not in _RULES:
        raise InputError(f"A market cannot be calibrated under {excerpt(name)}. {_FORMS}")
    try:
        return _RULES[name].model_validate(fields | {"type": name})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error")
        reason = cause.detail if isinstance(cause, InputError) else f"{first['msg']}."
        field = f"{excerpt(str(first['loc'][0]))} of " if first["loc"] else ""
        raise InputError(f"In {field}{name}: {reason}") from None


def _parse(text: str) -> Any:
    name, colon, rate = text.lower().partition(":")
    try:
        if text.startswith("{"):
            return json.loads(text)
        if name in _RATE_FIELDS:
            return {"type": name, _RATE_FIELDS[name]: float(rate)}
        if not (colon and name in _RULES):
            return {"type": name}
    except (ValueError, RecursionError):
        pass
    raise InputError(f"Cannot read {excerpt(text)}. {_FORMS}")


class CalibrationOptions(ExportOptions):
    """How to read a file of sales or offers, and the rule under which it was recorded."""

    mechanism: Annotated[Raw | Royalty | Tbds | Generations, BeforeValidator(_read_rule)] = Raw()
    """The rule in force: raw (the default), royalty:0.05, tbds:0.4, or the JSON of one of those
    or of generations."""
    fee: Fee = 0.0
    """The platform's cut of every price in the file."""
    fee_from: Annotated[FeeFrom, CASELESS] = "all"
    """Whether the fee came off the price first (`all`), or out of the seller's part (`seller`)."""
    trend: Annotated[TrendChoice, CASELESS] = "auto"
    """Whether to take out the market's movement over time. `auto` does where it is clear."""
    accepted: ColumnName | None = None
    """The column that says whether each offer was accepted, in a log of offers. Guessed."""
    levels: Annotated[int, Field(ge=2, le=200)] = 50
    """The number of price levels. A market with a shorter price list gets exactly those."""

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        for name in {"fee", "fee_from"} & self.model_fields_set & self.mechanism.model_fields_set:
            if getattr(self, name) != getattr(self.mechanism, name):
                raise InputError("The mechanism gives another. Give it once.", (name,))
        if self.rule.line_parts(len(getattr(self.mechanism, "rates", ())) + 2)[-1] <= 0:
            raise InputError(
                "Under this rule and fee a reseller keeps nothing of its price, so its prices "
                "say nothing about demand.",
                ("mechanism",),
            )
        return self

    @property
    def rule(self) -> Mechanism:
        """The rule in force, with its fee."""
        given = {"fee", "fee_from"} & self.model_fields_set
        return self.mechanism.model_copy(update={name: getattr(self, name) for name in given})
