"""Fills the report's templates. Every value is escaped, so a file's text stays text."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from solver.advice.wording import name_rule, percent, signed
from solver.fitting.wording import rounded
from worker.report import charts, labels
from worker.report.content import Content

if TYPE_CHECKING:
    from worker.kinds.advise import AdviseResult

#: The style sheets that the report holds, in order.
STYLES = tuple(Path(__file__).with_name("styles") / name for name in ("theme.css", "report.css"))


def render_report(result: "AdviseResult") -> str:
    template = _environment().get_template("report.html")
    return template.render(advice=result, content=Content(result), style=inline_style())


@cache
def inline_style() -> str:
    """The exact text of the report's `style` element."""
    return "\n".join(path.read_text(encoding="utf-8") for path in STYLES)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "rule_name": lambda rule: labels.capitalised(name_rule(rule)),
        "rate": percent,
        "signed": signed,
        "chance": "{:.0%}".format,
        "count": "{:,}".format,
        "amount": rounded,
        "player_name": labels.player_name,
        "tone": charts.tone,
    }
    return environment
