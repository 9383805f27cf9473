"""The workbench and the reference page, in a real browser against real servers."""

import json
import os
import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.harness.requests import ROOT, example, timed_search

SALES = ROOT / "examples" / "sales.csv"
PRESETS = ["No sharing", "Royalty 10%", "Pass-back 40%", "Equal shares"]
CHARTS = [
    "Welfare against the first best",
    "Sales per trade",
    "Utility per player",
    "Price against valuation",
]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def compared(page):
    expect(page.locator("#comparison")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#curl")).to_be_visible()
    return page


def cells(scope, name):
    """The text of a table's body, open or not."""
    rows = scope.locator(f"table[aria-label='{name}'] tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")


def numbers(texts):
    return [float(text.replace(",", "").rstrip("%")) for text in texts]


def as_shown(values):
    return pytest.approx(values, rel=1e-3)


def figure(scope, label):
    return scope.locator(f"dt:text-is('{label}') + dd")


def expect_error(control, text):
    expect(control).to_have_accessible_description(re.compile(text))
    expect(control).to_have_attribute("aria-invalid", "true")
    expect(control).to_be_focused()


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Or upload your sales").set_input_files(file)


def run_curl(page, **environment):
    line = page.locator("#curl").inner_text()
    environment = {"PATH": os.environ["PATH"], **environment}
    done = subprocess.run(line, shell=True, env=environment, capture_output=True, check=True)
    return json.loads(done.stdout)


def start_endless_search(page):
    page.get_by_text("Budget and method").click()
    page.get_by_label("Mechanisms to try").fill("1000000000")
    with page.expect_response("**/jobs/optimize") as submitted:
        press(page, "Search")
    expect(page.locator("#search .progress")).to_contain_text("Evaluated")
    return submitted.value.json()["id"]


def test_from_upload_to_comparison_search_stop_and_quote(api, visit):
    page = visit(api)
    page.get_by_text("Options for the file").click()
    page.get_by_label("Trades to model").fill("3")
    page.get_by_label("Price levels").fill("20")
    page.get_by_label("Or upload your sales").set_input_files(SALES)
    rows = len(SALES.read_text().splitlines()) - 1
    expect(figure(page, "Rows read")).to_have_text(f"{rows:,}")
    expect(page.locator("#fit-report")).to_contain_text("only stand in for valuations")

    model = json.loads(compared(page).locator("#model").input_value())
    assert (model["trades"], len(model["support"])) == (3, 20)
    expected = api.result("compare", example("compare") | {"model": model})["rows"]
    welfare = [row["metrics"]["social_welfare"] for row in expected]
    assert numbers(row[1] for row in cells(page, "Summary")) == as_shown(welfare)

    page.get_by_label("A seller keeps at least").fill("45")
    job_id = start_endless_search(page)
    expect(figure(page, "Best welfare so far")).to_have_text(re.compile(r"\d"))
    press(page, "Stop")
    expect(page.locator("#search-verdict")).to_contain_text("was stopped")
    expect(page.get_by_role("button", name="Search", exact=True)).to_be_focused()
    job = api.job(job_id)
    assert job["status"] == "cancelled"
    assert numbers([figure(page, "Its welfare").inner_text()]) == as_shown([job["result"]["value"]])
    shown = [numbers(filter(None, row[1:])) for row in cells(page.locator("#search"), "Shares")]
    for trade, shares in enumerate(job["result"]["mechanism"]["shares"]):
        percentages = [100 * share for share in shares[: trade + 1]]
        assert shown[trade][: trade + 1] == pytest.approx(percentages, abs=0.051)
        assert shown[trade][trade] >= 45

    expect(page.locator("#summary")).to_contain_text("Search result")
    compared(page).locator("#quote-mechanism").select_option(label="Search result")
    page.get_by_label("Its valuation").fill("250")
    page.get_by_label("Price it is asked").fill("1")
    press(page, "Get quote")
    expect(page.locator("#quote-answer")).to_contain_text("should accept 1.")
    quote = run_curl(page)
    assert (quote["player"], quote["valuation"], quote["buy"]) == (1, 250, True)
    expect(figure(page, "Ask of player 2")).to_have_text(f"{quote['price']:,.2f}")
    expect(figure(page, "Pay at most")).to_have_text(f"{quote['max_price']:,.2f}")
    details = api.get(f"/v1/equilibria/{quote['equilibrium_id']}").json()
    assert details["mechanism"] == job["result"]["mechanism"]
    press(page, "Copy")
    expect(page.locator("#copied")).to_have_text("Copied.")
    assert page.evaluate("navigator.clipboard.readText()") == page.locator("#curl").inner_text()


def test_charts_and_their_tables_hold_the_numbers_of_the_api(api, visit):
    page = compared(visit(api))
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
    page = compared(visit(api, width=320))
    picker = page.get_by_label("Start from an example")
    names = picker.locator("option").all_inner_texts()
    assert len(names) > 1
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    quoted = set()
    for name in names:
        picker.select_option(label=name)
        assert [row[0] for row in cells(compared(page), "Summary")] == PRESETS
        quoted.add(page.locator("#curl").inner_text())
        # A card clips what it cannot hold, so it is checked as well as the page.
        overflow = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth).length"
        assert page.locator("html, .card").evaluate_all(overflow) == 0
    assert len(quoted) == len(names)


def test_editing_and_comparing_by_keyboard(api, visit):
    page = compared(visit(api))

    def tab_to(control):
        handle = control.element_handle()
        for _ in range(80):
            page.keyboard.press("Tab")
            if handle.evaluate("control => control === document.activeElement"):
                return
        pytest.fail(f"The Tab key does not reach {control}.")

    tab_to(page.get_by_label("Trades", exact=True))
    page.keyboard.type("5")
    expect(page.locator("#compare-stale")).to_be_visible()
    tab_to(page.get_by_label("Remove mechanism 2"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Add a mechanism")).to_be_focused()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.type("7\n")
    expect(page.locator("#summary")).to_contain_text("Stacked royalty 7%")
    expect(compared(page).locator("#compare-stale")).to_be_hidden()
    assert "Royalty 10%" not in [row[0] for row in cells(page, "Summary")]
    assert len(cells(page, "Sales per trade")) == 5
    tab_to(page.get_by_label("Numbers for Sales per trade"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("table", name="Sales per trade")).to_be_visible()


def test_errors_show_beside_their_fields_and_lose_nothing(api, visit):
    page = compared(visit(api, refusals=[422]))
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
    expect(page.get_by_label("Row 1, column 0")).not_to_have_attribute("aria-invalid", "true")
    assert cells(page, "Summary") == summary
    expect(page.locator("#compare-stale")).to_be_visible()

    press(page, "Search")
    found = figure(page, "Its welfare").inner_text()
    page.get_by_text("Budget and method").click()
    refused(compared(page).get_by_label("Seed"), "-1", "0")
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


def test_a_files_text_stays_text(api, visit):
    page = compared(visit(api))
    markup = "<img src=x onerror=alert(1)>"
    sales = SALES.read_text().replace("price_usd", markup)
    upload(page, f"{markup}.csv", sales)
    column = page.get_by_label("Price column")
    expect_error(column, re.escape(markup))
    column.fill(markup)
    column.press("Enter")
    expect(page.locator("#fit-report")).to_contain_text(f"Fitted to {markup}.csv")
    expect(page.locator("#fit-report")).to_contain_text(f"prices from {markup}")
    expect(page.locator("#example option:checked")).to_contain_text(markup)
    expect(page.locator("main img")).to_have_count(0)

    upload(page, "empty.csv", "item,price\n")
    expect(page.locator("#upload-form").get_by_role("alert")).to_be_visible()


def test_leaving_the_page_stops_its_search(api, visit):
    page = compared(visit(api))
    page.get_by_text("Edit the whole model as JSON").click()
    page.get_by_label("Model as JSON").fill(json.dumps(timed_search(1)["model"]))
    job_id = start_endless_search(page)
    page.goto("about:blank")
    assert api.ended(job_id)["status"] == "cancelled"


def test_a_key_is_asked_for_kept_and_never_shown(service, visit):
    full, reading = "full-key-0123456789abcdef", "read-key-0123456789abcdef"
    page = visit(service.api(api_keys=full, read_keys=reading), refusals=[401, 403])
    key = page.get_by_label("Access key")
    expect(key).to_be_focused()
    for given, error in [("clé", "plain letters"), ("wrong", "not one"), (reading, "only read")]:
        key.fill(given)
        key.press("Enter")
        expect_error(key, error)
    key.fill(f" {full} ")
    key.press("Enter")
    compared(page).reload()
    assert full not in compared(page).content()
    assert run_curl(page, UPSHARE_API_KEY=full)["player"] == 1
    press(page, "Forget it")
    page.reload()
    expect(key).to_be_focused()
    expect(page.locator("#comparison")).to_be_hidden()


def test_the_reference_page_calls_the_api(api, visit):
    page = visit(api, "/docs#/Operation/health")
    page.get_by_text("Try it out").click()
    page.get_by_text("Execute", exact=True).click()
    expect(page.locator(".live-responses-table")).to_contain_text('"status": "ok"')
