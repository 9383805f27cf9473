"""From a file to an alias and a quote, in a real browser against real servers."""

import csv
import gzip
import io
import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest
import xlsxwriter
from playwright.sync_api import expect

from tests.browser.actions import (
    SALES,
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
from tests.harness.requests import example

HEADER, *ROWS = csv.reader(SALES.splitlines())
ALL_READ = f"has {len(ROWS):,} rows"
THIN = "".join(SALES.splitlines(keepends=True)[:160])


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def hurry(page):
    """Fewer resamples, for the tests' sake."""
    page.get_by_text("What you want of a rule").click()
    page.get_by_label("Resamples behind").fill("10")
    return page


def was_read(page, text=ALL_READ):
    expect(page.locator("#rows-read")).to_contain_text(text)


def advice_arrives(page):
    expect(page.get_by_role("heading", name="Read the advice")).to_be_focused(timeout=120_000)


def advise(page):
    press(page, "Get advice")
    advice_arrives(page)


def adopt(page, alias):
    page.get_by_label("Alias", exact=True).fill(alias)
    press(page, "Adopt")


def column(page, label):
    return page.get_by_role("combobox", name=label, exact=True)


def test_from_a_file_to_an_alias_a_quote_and_a_payout_and_back_after_a_reload(api, visit):
    page = hurry(visit(api, refusals=[404]))
    choose(page, "mine.csv", SALES)
    was_read(page)
    expect(column(page, "Price").locator("option:checked")).to_have_text("price_usd")
    page.get_by_label("Your fee").fill("2.5")
    page.get_by_label("Who bears it").select_option(label="The seller alone")
    page.get_by_label("Rule in force", exact=True).select_option(label="Royalty")
    page.get_by_label("Rate of rule in force").fill("5")
    advise(page)

    [job_id] = parse_qs(urlsplit(page.url).fragment)["job"]
    advice = api.job(job_id)["result"]
    in_force = {"type": "royalty", "rate": 0.05, "fee": 0.025, "fee_from": "seller"}
    assert advice["mechanism"] == in_force
    report = page.locator("#report")
    expect(report).to_contain_text(advice["verdict"].split("\n\n")[-1])
    rules = page.get_by_label("Rule to adopt").locator("option").all_inner_texts()
    names = report.locator(".rules tbody th > b").all_inner_texts()
    assert [rule.partition(" (")[0] for rule in rules] == names

    adopt(page, "from-a-file")
    expect(page.locator("#adopted")).to_contain_text("with a fee of 2.5%, borne by the seller")
    target = advice["recommended"]["equilibrium_id"]
    assert api.get("/v1/aliases/from-a-file").json()["equilibrium_id"] == target
    page.get_by_label("What they paid").fill("250")
    press(page, "Get a price")
    expect(page.locator("#ask-call")).to_contain_text("from-a-file/quote?player=1&paid=250&")
    quote = run_curl(page.locator("#ask-call .curl"))
    assert quote["equilibrium_id"] == target
    expect(figure(page, "Ask")).to_have_text(f"{quote['price']:,.2f}")

    expect(page.locator("#payout-answer")).to_contain_text("The platform")
    statement = run_curl(page.locator("#payout-call .curl"))
    paid = {each["account"]: each["amount"] for each in statement["payouts"]}
    line = [paid[name] for name in ("third-buyer", "second-buyer", "first-buyer", "maker")]
    assert numbers(amount for _, amount in cells(page, "Payouts")) == [*line, 250]
    assert sum(line) == 9750

    with page.expect_download() as saved:
        press(page, "Save the report")
    assert saved.value.path().read_text() == api.get(f"/v1/jobs/{job_id}/report").text

    before = report.inner_text()
    press(page, "Copy a link")
    expect(page.locator("#link-copied")).to_have_text("Copied.")
    assert page.evaluate("navigator.clipboard.readText()") == page.url
    page.reload()
    expect(page.locator("#ask-call")).to_contain_text("from-a-file/quote")
    assert report.inner_text() == before
    expect(page.get_by_label("Your fee")).to_have_value("2.5")
    expect(page.get_by_label("Rate of rule in force")).to_have_value("5")
    expect(page.locator("#advice-stale")).to_be_hidden()

    page.get_by_label("Your fee").fill("3")
    press(page, "Get advice")
    expect_error(page.get_by_label("Drop a file here"), "Choose it again")
    expect(page.locator("#advice-stale")).to_be_visible()

    api.delete(f"/v1/jobs/{job_id}").raise_for_status()
    page.reload()
    expect(page.locator("#notice")).to_contain_text("has expired")
    expect(report).to_be_hidden()


def test_the_example_by_keyboard_in_the_dark_on_a_phone_through_a_reload(api, visit):
    page = hurry(visit(api, width=320, theme="dark"))

    def enter(name):
        tab_to(page, page.get_by_role("button", name=name, exact=True))
        page.keyboard.press("Enter")

    enter("Try the example")
    was_read(page)
    with page.expect_response(re.compile("jobs/advise")) as submitted:
        enter("Get advice")
    job_id = submitted.value.json()["id"]
    expect(page).to_have_url(re.compile(job_id))
    page.reload()
    advice_arrives(page)
    assert api.job(job_id)["status"] == "succeeded"
    enter("Adopt a rule")
    tab_to(page, page.get_by_label("Alias", exact=True))
    page.keyboard.type("by-keyboard\n")
    expect(page.locator("#payout-answer")).to_contain_text("The platform")
    page.evaluate("document.querySelectorAll('details:not(#expert)').forEach(d => d.open = true)")
    assert overflowing(page) == 0
    card = page.locator("#advice").evaluate("card => getComputedStyle(card).backgroundColor")
    assert max(map(int, re.findall(r"\d+", card))) < 64

    # The example's fee is not the user's.
    expect(page.get_by_label("Your fee")).to_have_value("5")
    choose(page, "mine.csv", THIN)
    expect(page.get_by_label("Your fee")).to_have_value("0")
    expect(page.locator("#advice")).to_be_hidden()


def test_an_ambiguous_file_is_settled_on_the_page_and_its_text_stays_text(api, visit):
    markup = "<img src=x onerror=alert(1)>"
    # The item is in two columns, and no heading says which column is the price.
    rows = [[date, item[:-1], item[-1], price] for date, item, _, price, _ in ROWS[:159]]
    page = hurry(visit(api))
    choose(page, f"{markup}.csv", as_csv([["date", "shelf", "slot", markup], *rows]))
    item = column(page, "What was sold")
    expect_error(item, "Set “What was sold” to one of them")
    assert "--item" not in page.locator("#reading").inner_text()
    item.select_option("shelf")
    price = column(page, "Price")
    expect_error(price, re.escape(markup))
    price.select_option(markup)
    was_read(page, "has 159 rows")
    press(page, "Add a column: What was sold")
    column(page, "What was sold, 2").select_option("slot")
    was_read(page, f"with {len({row[1] for row in ROWS[:159]})} items")

    advise(page)
    page.reload()
    expect(page.locator("#report")).to_contain_text("Too little evidence")
    expect(page.locator("#report")).to_contain_text(markup)
    was_read(page, f"{markup}.csv")
    expect(column(page, "What was sold, 2")).to_have_value("slot")
    expect(page.get_by_label("Rule to adopt")).to_have_text("No sharing (today's)")
    expect(page.locator("main img")).to_have_count(0)

    choose(page, "empty.csv", "item,price\n")
    expect(page.locator("#sales-form").get_by_role("alert")).to_be_visible()


def test_a_guess_can_be_turned_off_and_warnings_use_the_pages_labels(api, visit):
    rows = [[*row[:4], "USD" if at % 4 else "EUR"] for at, row in enumerate(ROWS)]
    page = visit(api)
    choose(page, "mixed.csv", as_csv([["date", "item", "kind", "price", "currency"], *rows]))
    was_read(page, "other currency")
    warnings = page.locator("#reading-warnings")
    expect(warnings).to_contain_text("“Price” to a column of converted prices")
    assert not re.search("'(where|value)'", warnings.inner_text())
    column(page, "Currency").select_option(label="None")
    was_read(page, "No row was skipped")
    ignored = column(page, "Columns to ignore")
    expect(ignored).to_have_value("currency")
    ignored.select_option(label="None")
    was_read(page, "other currency")


def as_workbook():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(at, 0, row)
    return file.getvalue()


def as_gzipped_json_lines():
    lines = (json.dumps(dict(zip(HEADER, row, strict=True))) for row in ROWS)
    return gzip.compress("\n".join(lines).encode())


@pytest.mark.parametrize("make", [as_workbook, as_gzipped_json_lines])
def test_a_dropped_file_is_read_whatever_its_format(api, visit, make):
    page = visit(api)
    transfer = page.evaluate_handle(
        """hex => {
            const bytes = Uint8Array.from(hex.match(/../g), pair => parseInt(pair, 16));
            const transfer = new DataTransfer();
            transfer.items.add(new File([bytes], "export"));
            return transfer;
        }""",
        make().hex(),
    )
    page.locator("#drop").dispatch_event("drop", {"dataTransfer": transfer})
    was_read(page)


def test_an_alias_in_use_moves_only_when_asked_twice(api, visit):
    api.solved(example("solve"), alias="in-use")
    other = api.get("/v1/aliases/in-use").json()
    page = hurry(visit(api, refusals=[422]))
    choose(page, "thin.csv", THIN)
    advise(page)
    for wrong, error in [("..", "starts with a letter"), ("my rule", "up to 64 letters")]:
        adopt(page, wrong)
        expect_error(page.get_by_label("Alias", exact=True), error)
    adopt(page, "in-use")
    expect(page.locator("#alias-taken")).to_contain_text("is in use, for “Pass-back 40%”")
    assert api.get("/v1/aliases/in-use").json() == other
    press(page, "Move the alias")
    expect(figure(page, "Ask")).to_be_visible()
    assert api.get("/v1/aliases/in-use").json() != other

    paid = page.get_by_label("What they paid")
    paid.fill("0")
    paid.press("Enter")
    expect_error(paid, "0")

    api.put("/v1/aliases/in-use", json={"equilibrium_id": other["equilibrium_id"]})
    page.reload()
    expect(page.locator("#adopted")).to_contain_text("has since moved")
    expect(page.locator("#calls")).to_be_hidden()


def test_behind_a_prefix_a_key_is_asked_for_kept_and_never_shown(service, visit):
    full = "full-key-0123456789abcdef"
    reading = "read-key-0123456789abcdef"
    api = service.api(api_keys=full, read_keys=reading, root_path="/market/pricing")
    page = visit(api, "/market/pricing", refusals=[401, 403])
    key = page.get_by_label("Access key")
    expect(key).to_be_focused()
    choose(hurry(page), "thin.csv", THIN)
    expect(key).to_be_focused()
    for given, error in [("clé", "plain letters"), ("wrong", "not one"), (reading, "only read")]:
        key.fill(given)
        key.press("Enter")
        expect_error(key, error)
    key.fill(f" {full} ")
    key.press("Enter")
    was_read(page, "has 159 rows")
    advise(page)
    adopt(page, "keyed")
    expect(figure(page, "Ask")).to_be_visible()
    page.reload()
    expect(figure(page, "Ask")).to_be_visible()
    assert full not in page.content() + page.url
    assert "payouts" in run_curl(page.locator("#payout-call .curl"), UPSHARE_API_KEY=full)
    loaded = page.evaluate("performance.getEntriesByType('resource').map(each => each.name)")
    assert {url.startswith(f"{api.url}/market/pricing/") for url in loaded} == {True}

    # A colleague who may only read opens the link.
    press(page, "Forget it")
    page.reload()
    expect(key).to_be_focused()
    expect(page.locator("#advice")).to_be_hidden()
    key.fill(reading)
    key.press("Enter")
    expect(figure(page, "Ask")).to_be_visible()
