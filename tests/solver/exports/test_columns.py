import random

import pytest

from tests.solver.exports.exports import START, export, honest_sales, pairs, skipped, table, warned
from tests.solver.fitting.markets import read, refusal

PLAIN = {"item": "{item}", "price": "{price}", "date": "{time:%Y-%m-%d}"}
UNDATED = {"item": "{item}", "price": "{price}"}


def test_several_columns_name_an_item_and_some_may_be_empty():
    rows = ["A,1,,10,@0", "A,1,,11,@1", "A,,1,20,@2", "A,1,2,30,@3", ",,,40,@4"]
    sales = read(table("street,house,flat,price,date", *rows), item=["street", "house", "flat"])
    assert (pairs(sales), skipped(sales)) == ([(10, 11)], {"empty": 1})
    assert (sales.columns.item, sales.columns.item_parts) == ("street", ["street", "house", "flat"])


@pytest.mark.parametrize("heading", ["nft_contract_address", "Collection", "contract", "token"])
def test_a_collection_joins_a_guessed_token_number(heading):
    rows = ["7,0xAA,10,@0", "7,0xbb,500,@1", "7,0xaa,11,@2", "8,0xaa,20,@3", "8,,21,@4"]
    data = table(f"token_id,{heading},price,date", *rows)
    sales = read(data)
    assert pairs(sales) == [(10, 11), (20, 21)]
    assert sales.columns.item_parts == ["token_id", heading]
    assert read(data, ignore=heading).resales.size == 3
    assert warned(read(data, item="token_id"), "several collections", repr(heading))


def test_the_contract_of_one_sale_does_not_split_a_data_set():
    data = export(
        {"dataset_id": "{item}", "contract_id": "c{row}", "price": "{price}", "seq": "{row}"}
    )
    assert read(data).resales.size == 30


@pytest.mark.parametrize(("elsewhere", "resales"), [({2}, 30), (range(2, 45, 3), 15)])
def test_a_renamed_collection_does_not_split_an_id_that_is_unique_anyway(elsewhere, resales):
    sales = [sale | {"name": "ab"[sale["row"] in elsewhere]} for sale in honest_sales()]
    columns = {"asset_id": "{item}", "collection": "{name}", "price": "{price}", "seq": "{row}"}
    assert read(export(columns, sales)).resales.size == resales


def test_the_same_lot_number_in_two_auctions_is_two_items():
    data = table("Lot,Auction ID,Hammer Price,Date", "1,spring,10,@0", "1,autumn,900,@200")
    assert read(data).resales.size == 0


def homes(house):
    """Six homes of different worth in each area, each sold three times."""
    generator = random.Random(0)
    rows = [
        f"P{home // 6},{home % 6},{worth * generator.uniform(0.9, 1.1):.0f},@{day}"
        for home in range(120)
        for worth in [generator.uniform(100, 900)]
        for day in generator.sample(range(3000), 3)
    ]
    return table(f"postcode,{house},price_paid,deed_date", *rows)


@pytest.mark.parametrize("house", ["paon", "hausnummer"])
def test_a_column_that_covers_several_items_gets_a_warning(house):
    assert warned(read(homes(house), item="postcode"), "seems not to name one item", repr(house))
    assert read(homes(house), item=["postcode", house]).warnings == ()


def test_with_no_item_the_error_shows_how_to_give_several():
    error = refusal(homes("paon"))
    assert error.location == ("item",)
    assert "item=postcode&item=paon" in error.detail


def test_an_id_that_only_numbers_the_rows_is_no_item():
    assert refusal(export({"unique_id": "u{row}", "price": "{price}"})).location == ("item",)


@pytest.mark.parametrize(
    ("times", "taken"),
    [
        ({"timestamp": "{unix}", "datetime": "{time:%Y-%m-%d %H:%M}"}, "timestamp"),
        ({"sale_date": "{time:%Y-%m-01}", "date": "{time:%Y-%m-%d}"}, "sale_date"),
        ({"sold_at": "", "block_number": "{block}"}, "block_number"),
        ({"sale_time": "{time:%H:%M}", "recorded_date": "{time:%Y-%m-%d}"}, "recorded_date"),
        ({"sold_on": "eBay", "date": "{time:%Y-%m-%d}"}, "date"),
    ],
)
def test_the_time_is_taken_without_asking_where_that_is_safe(times, taken):
    assert read(export(UNDATED | times)).columns.order == taken


def test_of_two_columns_with_the_same_times_the_finer_is_taken():
    rows = ["x,2,2024-01-05,2024-01-05 09:00", "x,1,2024-01-05,2024-01-05 14:00"]
    sales = read(table("item,price,block_date,block_time", *rows))
    assert (pairs(sales), sales.unordered_pairs) == ([(2, 1)], 0)


def test_columns_with_different_times_are_a_question():
    error = refusal(export(UNDATED | {"start_date": "2020-01-01", "end_date": "{time}"}))
    assert error.location == ("order",)
    assert "'start_date' ('2020-01-01'), 'end_date' ('2023-01-13" in error.detail


def test_a_faulty_date_is_reported_and_not_passed_over():
    data = table("item,price,date,seq", "x,1,@0,1", "x,2,2024-02-30,2")
    assert "'2024-02-30'" in refusal(data).detail


@pytest.mark.parametrize(
    ("heading", "template"),
    [
        ("timestamp", "{unix}"),
        ("timestamp", "{unix}000"),
        ("time", "{unix}.0"),
        ("timestamp", "{unix:.9e}"),
        ("date", "{time:%Y%m%d}"),
    ],
)
def test_times_in_numbers_give_seconds(heading, template):
    seconds = read(export(UNDATED | {heading: template})).seconds
    assert seconds.min() == pytest.approx(START.timestamp(), abs=86_400)


def test_a_spreadsheets_day_numbers_give_seconds_and_sequence_numbers_do_not():
    assert read("item,price,date\nx,1,45292.5\n").seconds.tolist() == [1_704_110_400]
    assert read("item,price,seq\nx,1,1704110400\n").seconds is None


def test_an_empty_column_is_never_taken():
    data = export({"token_id": "", "sale_price": "N/A"} | PLAIN)
    assert (read(data).columns.item, read(data).columns.value) == ("item", "price")
    error = refusal(data, value="sale_price")
    assert (error.location, "is empty" in error.detail) == (("value",), True)


def test_a_question_lists_every_column_that_could_serve_with_a_sample():
    numbers = {f"n{index}": f"{index}.5" for index in range(40)}
    error = refusal(export({"item": "i{item}x", "note": "a gift"} | numbers))
    assert error.location == ("value",)
    assert "'n39' ('39.5')" in error.detail
    assert "'note'" not in error.detail


@pytest.mark.parametrize(
    "option", ["item", "seller", "currency", "status", "transaction", "ignore"]
)
def test_an_unknown_column_is_refused_at_its_option(option):
    error = refusal(export(PLAIN), **{option: "prices"})
    assert error.location == (option,)
    assert "Did you mean 'price'?" in error.detail


@pytest.mark.parametrize(
    ("heading", "template", "likeness"),
    [
        ("payment_token.usd_price", "{usd}", "a rate"),
        ("gas_fee", "{price}", "a fee"),
        ("amount", "1", "a quantity"),
        ("eth_price", "{time:%j}.5", "a rate"),
    ],
)
def test_a_price_that_looks_like_something_else_gets_a_warning(heading, template, likeness):
    daily = [sale | {"time": START.replace(day=1 + sale["row"] % 9)} for sale in honest_sales()]
    data = export({"item": "{item}", heading: template, "date": "{time}"}, daily)
    assert warned(read(data, value=heading), f"{heading!r} looks like {likeness}")


def test_the_report_names_what_was_guessed_and_all_headings():
    data = export(PLAIN | {"from": "{seller}", "to": "{buyer}", "note": "", "status": "paid"})
    columns = read(data, value="price", ignore="status").columns
    assert columns.guessed == {"item": "item", "date": "order", "from": "seller", "to": "buyer"}
    assert columns.headings == ["item", "price", "date", "from", "to", "note", "status"]
    assert columns.status is None


def test_ignoring_the_dates_leaves_the_order_of_the_rows():
    assert warned(read(export(PLAIN), ignore="date"), "oldest to newest")
