"""The workbench's forms for experts, in a real browser against real servers."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser.actions import (
    SALES,
    as_shown,
    cells,
    choose,
    expect_error,
    figure,
    numbers,
    overflowing,
    press,
    run_curl,
    tab_to,
)
from tests.harness.requests import example, timed_search

PRESETS = ["No sharing", "Royalty 10%", "Pass-back 40%", "Equal shares"]
CHARTS = [
    "Welfare against the first best",
    "Sales per trade",
    "Utility per player",
    "The price to ask",
]


def compared(page):
    expect(page.locator("#comparison")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#quote-call .curl")).to_be_visible()
    return page


def open_expert(page):
    press(page, "For experts")
    return compared(page)


def start_endless_search(page):
    page.get_by_text("Budget and method").click()
    page.get_by_label("Mechanisms to try").fill("1000000000")
    with page.expect_response("**/jobs/optimize") as submitted:
        press(page, "Search")
    expect(page.locator("#search .progress")).to_contain_text("Evaluated")
    return submitted.value.json()["id"]


def test_from_a_file_to_comparison_search_stop_and_quote(api, visit):
    page = visit(api)
    page.get_by_label("Your fee").fill("5")
    page.get_by_label("Rule in force", exact=True).select_option(label="Royalty")
    choose(page, "mine.csv", SALES)
    expect(page.locator("#rows-read")).to_contain_text("No row was skipped")
    open_expert(page)

    expect(page.get_by_label("Market to use")).to_have_value("mine.csv")
    expect(page.get_by_label("No last trade")).to_be_checked()
    model = json.loads(page.locator("#model").input_value())
    rules = [{"type": "royalty", "rate": 0.1}, *example("compare")["mechanisms"][1:]]
    mechanisms = [rule | {"fee": 0.05} for rule in rules]
    expected = api.result("compare", {"model": model, "mechanisms": mechanisms})["rows"]
    welfare = [row["metrics"]["social_welfare"] for row in expected]
    assert numbers(row[1] for row in cells(page, "Summary")) == as_shown(welfare)

    page.get_by_label("Least that a seller keeps").fill("45")
    job_id = start_endless_search(page)
    expect(figure(page, "Best welfare so far")).to_have_text(re.compile(r"\d"))
    press(page, "Stop")
    expect(page.locator("#search-verdict")).to_contain_text("with a fee of 5%. The search was stop")
    expect(page.get_by_role("button", name="Search", exact=True)).to_be_focused()
    job = api.job(job_id)
    found = job["result"]["mechanism"]
    assert (job["status"], found["type"]) == ("cancelled", "generations")
    assert numbers([figure(page, "Its welfare").inner_text()]) == as_shown([job["result"]["value"]])
    assert_shares_are_those_settled(api, page.locator("#search"), job["result"]["equilibrium_id"])

    expect(page.locator("#summary")).to_contain_text("Search result")
    compared(page).locator("#quote-mechanism").select_option(label="Search result")
    page.get_by_label("It paid").fill("250")
    press(page, "Get quote")
    expect(page.locator("#quote-answer")).to_contain_text("Player 1, who paid 250")
    line = page.locator("#quote-call .curl")
    quote = run_curl(line)
    expect(figure(page, "Ask of player 2")).to_have_text(f"{quote['price']:,.2f}")
    expect(figure(page, "Pay at most")).to_have_text(f"{quote['max_price']:,.2f}")
    assert api.get(f"/v1/equilibria/{quote['equilibrium_id']}").json()["mechanism"] == found
    press(page, "Copy")
    expect(page.locator("#quote-call")).to_contain_text("Copied.")
    assert page.evaluate("navigator.clipboard.readText()") == line.inner_text()

    summary = cells(page, "Summary")
    page.reload()
    assert cells(compared(page), "Summary") == summary

    page.get_by_label("No last trade").uncheck()
    press(page, "Apply changes")
    expect(page.locator("#sales-chart tbody tr")).to_have_count(4)
    summary = cells(compared(page), "Summary")
    page.reload()
    assert cells(compared(page), "Summary") == summary


def assert_shares_are_those_settled(api, scope, equilibrium_id):
    for trade, row in enumerate(cells(scope, "Shares"), start=1):
        sale = {"trade": trade, "amount": 10**8}
        paid = api.post(f"/v1/equilibria/{equilibrium_id}/settlement", json=sale).json()
        amounts = [*(payout["amount"] for payout in paid["payouts"]), paid["platform"]]
        percentages = [amount / 10**6 for amount in amounts]
        assert numbers(filter(None, row[1:])) == pytest.approx(percentages, abs=0.051)


def test_a_searchs_result_is_compared_at_the_one_fee(api, visit):
    page = open_expert(visit(api))

    def fees_compared(button):
        with page.expect_request("**/jobs/compare") as sent:
            page.get_by_role("button", name=button).click()
        compared(page)
        mechanisms = sent.value.post_data_json["mechanisms"]
        assert len(mechanisms) == len(PRESETS) + 1
        return {(each.get("fee", 0), each["fee_from"]) for each in mechanisms}

    page.locator("#search").get_by_label("Aim for the most").select_option("platform_revenue")
    assert fees_compared(re.compile("^Search$")) == {(0, "all")}
    expect(page.locator("#search-result")).to_contain_text("The search chose its own fee")
    [(fee, _)] = fees_compared("Compare all at")
    assert fee > 0

    # More than some sellers' own part, so that others bear the rest.
    page.get_by_label("Platform fee").fill("40")
    page.get_by_label("The fee comes out of").select_option("seller")
    expect(page.locator("#search-stale")).to_be_visible()
    assert fees_compared(re.compile("^Compare$")) == {(0.4, "seller")}
    expect(page.locator("#verdict")).to_contain_text("fee of 40%, borne by the seller")
    page.get_by_label("Shares under").select_option(label="Equal shares")
    rule = {"type": "average", "fee": 0.4, "fee_from": "seller"}
    solved = api.result("solve", {"model": example("compare")["model"], "mechanism": rule})
    assert_shares_are_those_settled(api, page.locator("#compare"), solved["equilibrium_id"])


def test_the_verdict_says_what_the_platform_loses(api, visit):
    page = open_expert(visit(api))
    page.get_by_label("Market to use").select_option(label="Continuous valuations")
    compared(page).get_by_label("Platform fee").fill("5")
    with page.expect_request("**/jobs/compare") as sent:
        press(page, "Compare")
    metrics = [row["metrics"] for row in api.result("compare", sent.value.post_data_json)["rows"]]
    best = max(metrics, key=lambda each: each["social_welfare"])
    change = best["platform_revenue"] / metrics[0]["platform_revenue"] - 1
    said = f"the platform {'loses' if change < 0 else 'gains'} {round(100 * abs(change), 1):g}%"
    expect(page.locator("#verdict")).to_contain_text(f"With a fee of 5%, {said}")


def test_a_link_that_was_cut_short_starts_afresh(api, visit):
    page = compared(visit(api, "/#expert=%7B%22market%22"))
    expect(page.locator("#notice")).to_contain_text("cut short")
    assert [row[0] for row in cells(page, "Summary")] == PRESETS


def test_charts_and_their_tables_hold_the_numbers_of_the_api(api, visit):
    page = open_expert(visit(api))
    rows = api.result("compare", example("compare"))["rows"]
    metrics = [row["metrics"] for row in rows]
    page.locator("#price-trade").select_option(label="trade 1 → 2")
    paths = [f"/v1/equilibria/{row['equilibrium_id']}/strategies" for row in rows]
    prices = [api.get(path).json()["prices"][1] for path in paths]
    first_price = page.locator("#price-chart tbody td").first
    expect(first_price).to_have_text(f"{prices[0][0]:,.0f}")
    expected = [
        [[*(each["social_welfare"] for each in metrics), metrics[0]["first_best_welfare"]]],
        [each["expected_sales"] for each in metrics],
        [each["player_utility"] for each in metrics],
        prices,
    ]
    for title, series in zip(CHARTS, expected, strict=True):
        drawn = page.get_by_role("img", name=title).evaluate(
            "canvas => Chart.getChart(canvas).data.datasets.map(s => s.data.map(p => p.y ?? p))"
        )
        assert drawn == series
        for column, values in enumerate(series, start=1):
            assert numbers(row[column] for row in cells(page, title)) == as_shown(values)
    expect(page.locator("#verdict")).to_contain_text("Equal shares gives the most welfare")
    page.get_by_label("Shares under").select_option(label="Pass-back 40%")
    assert cells(page, "Shares")[2] == ["2 → 3", "16%", "24%", "60%"]


def test_every_example_compares_on_a_phone_without_sideways_scrolling(api, visit):
    page = open_expert(visit(api, width=320))
    picker = page.get_by_label("Market to use")
    names = picker.locator("option").all_inner_texts()
    assert len(names) > 1
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    quoted = set()
    for name in names:
        picker.select_option(label=name)
        assert [row[0] for row in cells(compared(page), "Summary")] == PRESETS
        quoted.add(page.locator("#quote-call .curl").inner_text())
        assert overflowing(page) == 0
    assert len(quoted) == len(names)


def test_editing_and_comparing_by_keyboard(api, visit):
    page = open_expert(visit(api))

    tab_to(page, page.get_by_label("Trades", exact=True))
    page.keyboard.type("5")
    expect(page.locator("#compare-stale")).to_be_visible()
    tab_to(page, page.get_by_label("Remove mechanism 2"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Add a mechanism")).to_be_focused()
    page.keyboard.press("Enter")
    tab_to(page, page.locator("#mechanisms li").last.get_by_label("Parts"))
    page.keyboard.type("7.5, 2\n")
    expect(page.locator("#summary")).to_contain_text("Generations 7.5%/2%")
    expect(compared(page).locator("#compare-stale")).to_be_hidden()
    assert "Royalty 10%" not in [row[0] for row in cells(page, "Summary")]
    assert len(cells(page, "Sales per trade")) == 5
    tab_to(page, page.get_by_label("Numbers for Sales per trade"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("table", name="Sales per trade")).to_be_visible()


def test_errors_show_beside_their_fields_and_lose_nothing(api, visit):
    page = open_expert(visit(api, refusals=[422]))
    summary = cells(page, "Summary")

    def refused(control, wrong, text):
        right = control.input_value()
        control.fill(wrong)
        control.press("Enter")
        expect_error(control, text)
        control.fill(right)

    refused(page.get_by_label("Its valuation"), "1e9", "outside the model's range")
    refused(page.get_by_label("Row 1, column 0"), "0.6", r"Row 1 sums to 1\.5")
    refused(page.get_by_label("Rate of mechanism 2"), "120", "100")
    page.get_by_label("Mechanism 2", exact=True).select_option(label="Stacked royalty")
    refused(page.get_by_label("Rate of mechanism 2"), "60", "at most 1/2")
    page.get_by_label("Mechanism 2", exact=True).select_option(label="Generations")
    parts = page.locator("#mechanisms li").nth(1).get_by_label("Parts")
    refused(parts, "70, 40", "more than 100%")
    refused(parts, "a tenth", "such as 20, 7.5")
    expect(page.get_by_label("Row 1, column 0")).not_to_have_attribute("aria-invalid", "true")
    assert cells(page, "Summary") == summary
    expect(page.locator("#compare-stale")).to_be_visible()

    press(page, "Search")
    found = figure(page, "Its welfare").inner_text()
    page.get_by_text("Budget and method").click()
    refused(compared(page).get_by_label("Seed", exact=True), "-1", "0")
    expect(figure(page, "Its welfare")).to_have_text(found)

    page.get_by_text("Edit the whole model as JSON").click()
    editor = page.get_by_label("Model as JSON")
    for text, error in [
        ('{"type": ', "not valid JSON"),
        ("null", "Must be an object"),
        ('{"type": "paper", "nubmer": 1, "steps": []}', "Did you mean 'number'"),
    ]:
        editor.fill(text)
        press(page, "Apply changes")
        expect_error(editor, error)


def test_leaving_the_page_stops_its_search(api, visit):
    page = open_expert(visit(api))
    page.get_by_text("Edit the whole model as JSON").click()
    page.get_by_label("Model as JSON").fill(json.dumps(timed_search(1)["model"]))
    job_id = start_endless_search(page)
    page.goto("about:blank")
    assert api.ended(job_id)["status"] == "cancelled"
