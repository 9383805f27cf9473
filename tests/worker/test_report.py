"""The HTML report says what the advice says, for every kind of advice."""

import re
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import pytest

from solver.advice import Change
from solver.advice.wording import signed
from solver.exports.report import SkippedRows
from tests.harness.requests import ROOT
from worker.kinds.advise import AdviseWork
from worker.kinds.base import Context, Submission
from worker.report.charts import Scale
from worker.report.labels import REASONS
from worker.settings import Limits

SALES = (ROOT / "examples" / "sales.csv").read_text()
MARKUP = "</td><script>alert(1)</script>&amp;"
ROWS = SALES.splitlines(keepends=True)
CASES = {
    "adopt": (SALES, {"fee": "0.05"}),
    "revenue": (
        SALES,
        {
            "objective": "platform_revenue",
            "mechanism": "royalty:0.05",
            "fee": "0.025",
            "fee_from": "seller",
        },
    ),
    "revenue with no fee": (SALES, {"objective": "platform_revenue"}),
    "change nothing": (SALES, {"fee": "0.05", "min_seller_share": "1"}),
    "offers": ((ROOT / "examples" / "offers.csv").read_text(), {"objective": "transaction_volume"}),
    "thin": (
        "".join([*ROWS[:160], ROWS[1], ROWS[2]]).replace("price_usd", MARKUP),
        {"value": MARKUP},
    ),
}


class Page(HTMLParser):
    """Builds a tree, and fails on a tag that is closed out of turn."""

    def __init__(self, html):
        super().__init__()
        self.builder = TreeBuilder()
        self.feed(html)
        self.root = self.builder.close()

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag == "meta":
            self.builder.end(tag)

    def handle_endtag(self, tag):
        assert self.builder.end(tag).tag == tag

    def handle_data(self, data):
        self.builder.data(data)


@cache
def reported(case):
    file, options = CASES[case]
    submission = Submission(file.encode(), options | {"resamples": "10", "levels": "20"})
    advice = AdviseWork(submission, Limits()).run(Context(threads=1))
    return advice, Page(AdviseWork.html_report(advice)).root


def text(node):
    return " ".join("".join(node.itertext()).split())


def table(page, name):
    return [list(map(text, row)) for row in page.findall(f".//table[@aria-label='{name}']//tr")]


@pytest.mark.parametrize("case", CASES)
def test_it_holds_the_whole_verdict_and_loads_nothing(case):
    advice, page = reported(case)
    body = text(page.find("body"))
    for sentence in re.split(r"(?<=\.)\s+", advice.verdict) + advice.warnings:
        assert sentence.removesuffix(".") in body
    assert not re.search(r"\b(nan|inf|None)\b(?! would|:)", body)
    assert not {node.tag for node in page.iter()} & {"script", "link", "img", "iframe", "a"}
    assert not re.search(r"url\(|@import", page.find("head/style").text)
    # The workbench's policy would drop these.
    assert not [node for node in page.iter() if "style" in node.attrib]


@pytest.mark.parametrize("case", ["adopt", "revenue", "change nothing"])
def test_each_rule_shows_the_platforms_change_and_why_it_is_not_advised(case):
    advice, page = reported(case)
    header, *rows = table(page, "The rules that were weighed")
    advised = [index for index, row in enumerate(rows) if "Advised" in row[0]]
    assert advised == [advice.candidates.index(advice.recommended)]
    for candidate, row in zip(advice.candidates[1:], rows[1:], strict=True):
        change = candidate.revenue_change
        shown = f"{signed(change.value)} {signed(change.low)} to {signed(change.high)}"
        assert row[header.index("Platform revenue")] == shown
        assert candidate.eligible != bool(re.search("would keep under|Too likely", row[0]))


@pytest.mark.parametrize(
    ("case", "measures"),
    [
        ("adopt", {"Value created": "surplus_change", "Platform revenue": "revenue_change"}),
        ("revenue", {"Platform revenue": "revenue_change", "Value created": "surplus_change"}),
        ("revenue with no fee", {"Value created": "surplus_change"}),
        ("offers", {"Number of sales": "volume_change"}),
    ],
)
def test_curves_and_bands_read_true_against_their_axis(case, measures):
    advice, page = reported(case)
    families = [advice.curves.royalty, advice.curves.tbds]
    for figure, points in zip(page.iter("figure"), families, strict=True):
        assert list(map(text, figure.findall("figcaption//li"))) == list(measures)
        ticks = figure.findall(".//text[@text-anchor='end']")
        (y0, at0), (y1, at1) = (
            (float(tick.get("y").rstrip("%")), float(tick.text.rstrip("%")) / 100)
            for tick in (ticks[0], ticks[-1])
        )
        for group, name in zip(figure.iter("g"), measures.values(), strict=True):
            changes = [getattr(point, name) for point in points]
            band = [each.high for each in changes] + [each.low for each in changes[::-1]]
            for shape, values in zip(group, [band, [each.value for each in changes]], strict=True):
                heights = [float(pair.split(",")[1]) for pair in shape.get("points").split()]
                read = [at0 + (y - y0) * (at1 - at0) / (y1 - y0) for y in heights]
                assert read == pytest.approx(values, abs=1e-3)


def test_a_sale_is_split_whole_with_the_fee_where_it_falls():
    advice, _ = reported("revenue")
    adopting = advice.model_copy(update={"recommended": advice.candidates[-1]})
    page = Page(AdviseWork.html_report(adopting)).root
    today, advised = page.findall(".//div[@class='split']/ul")
    assert list(map(text, today)) == ["Seller 92.5", "Maker 5", "Platform 2.5"]
    assert sum(float(part.text) for part in advised.iter("b")) == pytest.approx(100, abs=0.02)


def test_change_nothing_has_no_headline_gain():
    _, page = reported("change nothing")
    assert text(page.find(".//h2")) == "Change nothing"
    assert page.find(".//dl[@class='tiles']") is None
    assert "after the platform's fee of 5%" in text(page.find(".//p[@class='rule']"))
    assert "which is not advised" in text(page)


def test_with_no_fee_there_is_no_revenue_to_show():
    _, page = reported("offers")
    assert not re.search("Platform revenue|break even", text(page.find("body")))
    assert "Really sold" in text(page)


def test_a_thin_file_gets_no_figures_but_its_rows_and_its_text_as_text():
    advice, page = reported("thin")
    assert not advice.enough_evidence
    assert not re.search(r"[+-]\d[\d.]*%", text(page.find("body")))
    assert page.find(".//svg") is None
    assert ["Price", MARKUP] in table(page, "Columns")
    _, *counts, total = table(page, "Rows")
    assert ["Skipped The same sale twice", "2"] in counts
    assert sum(int(count) for _, count in counts) == int(total[1]) == 161


def test_a_makers_further_offers_are_not_called_skipped():
    advice, _ = reported("offers")
    report = replace(advice.report, skipped=SkippedRows(unpaired=7))
    page = Page(AdviseWork.html_report(advice.model_copy(update={"report": report}))).root
    assert ["Further offers by sellers not seen to buy", "7"] in table(page, "Rows")
    assert ["Skipped", "0"] in table(page, "Rows")


def test_every_reason_to_skip_a_row_has_words():
    assert set(REASONS) == set(vars(SkippedRows()))


@pytest.mark.parametrize(("low", "high"), [(0, 0), (-1e-7, 1e-7), (-1, -0.9), (0.3, 250)])
def test_an_axis_holds_its_changes_and_zero(low, high):
    scale = Scale.covering([Change(low, low, high)])
    assert 0 in scale.ticks
    assert 3 <= len(scale.ticks) <= 8
    assert all(0 <= scale.across(value) <= 100 for value in (low, high, *scale.ticks))
