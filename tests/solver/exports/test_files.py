import gzip
import random
import re
import unicodedata
from contextlib import suppress

import numpy as np
import pytest
from pydantic import ValidationError

from solver import InputError, LimitError
from solver.exports.columns.store import MOST_CELLS
from solver.exports.formats.decoding import LONGEST_LINE, MOST_LINES
from solver.exports.formats.table import MOST_COLUMNS
from solver.fitting import FitOptions
from tests.solver.fitting.markets import read, refusal

HEADER = "item,price,date\n"
ROWS = "café,1200.50,2024-01-31\nthé,8.25,2024-02-01\ncafé,950.00,2024-03-01\n"
CLEAN = HEADER + ROWS

SAVED = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "windows-1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "Cyrillic": CLEAN.replace("café", "данные").replace("thé", "текст").encode("cp1251"),
    "Japanese": CLEAN.replace("café", "音声データ").replace("thé", "表").encode("cp932"),
    "one accent decomposed": CLEAN.replace("é", unicodedata.normalize("NFD", "é"), 1),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "German Excel": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Sales report, first quarter\nExported: 2024-04-01\n,,\n" + CLEAN,
    "header case": " ITEM , Price ,Date \n" + ROWS,
    "header with a line break": 'item,"Price\n(USD)",date\n' + ROWS,
    "quoted and padded": re.sub("[^,\n]+", r' "\g<0>" ', CLEAN),
    "blank and short rows": CLEAN.replace("\n", "\n\n  \n,,\n") + "café\nthé,3\n",
    "total": CLEAN + "Total,2158.75,\n",
    "joined exports": CLEAN + "\ufeff" + CLEAN,
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "trailing delimiters on rows alone": HEADER + ROWS.replace("\n", ",\n"),
    "unnamed last column": "item,price,date,\n" + ROWS.replace("\n", ",x\n"),
    "note with a line break": "item,price,date,note\n" + ROWS.replace("\n", ',"a,\nb"\n'),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(name):
    sales = read(SAVED[name])
    assert sales.items.tolist() == [0, 0, 1]
    assert sales.prices.tolist() == [1200.5, 950, 8.25]
    assert sales.times.tolist() == [0, 2, 1]


def test_a_guessed_code_page_is_reported_and_can_be_set():
    data = "товар,цена\nа,5\n".encode("cp1251")  # noqa: RUF001
    assert read(data, encoding="windows-1251", item="Товар", value="цена").columns.item == "товар"
    assert "Set 'encoding'" in read(SAVED["windows-1252"]).warnings[0]
    assert refusal(SAVED["windows-1252"], encoding="utf-8").location == ("encoding",)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (",date,from,to,eth_price,punk_id,type", ("punk_id", "eth_price", "date")),
        ("id,tokenId,fee,amount,createdAt", ("tokenId", "amount", "createdAt")),
        ("buyer_id,SKU,List Price,Sale Price,Sold On", ("SKU", "Sale Price", "Sold On")),
        ("Artikel,Preis,Datum", ("Artikel", "Preis", "Datum")),
        ("dataset,cost,shipping cost", ("dataset", "cost", None)),
    ],
)
def test_plain_columns_are_guessed(header, columns):
    found = read(f"{header}\n{re.sub('[^,]+', '1', header)}\n").columns
    assert (found.item, found.value, found.order) == columns


@pytest.mark.parametrize(
    ("data", "option", "column"),
    [
        ("item,price_eth,price_usd\na,1,2\n", "value", "price_usd"),
        ("name,price\na,1\n", "item", "name"),
        ("item,price,closed\na,1,2024-01-05\n", "order", "closed"),
    ],
)
def test_a_column_in_doubt_names_the_option_that_settles_it(data, option, column):
    error = refusal(data)
    assert error.location == (option,)
    assert f"Set '{option}'" in error.detail
    assert repr(column) in error.detail
    assert getattr(read(data, **{option: column.upper()}).columns, option) == column


def test_without_a_column_of_dates_the_rows_give_the_order():
    sales = read("item,price\na,9\na,2\na,2\n")
    assert sales.prices.tolist() == [9, 2, 2]
    assert "oldest to newest" in sales.warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (" \n", "empty"),
        (b"PK\x03\x04", "workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "gzip file is damaged"),
        (random.Random(0).randbytes(2000), "binary data"),
        ('{"item": "a", "price": 1}', "not a list of sales"),
        (CLEAN + "a\0,1,2024-01-01\n", "Line 5 has a NUL"),
        (ROWS, "no header"),
        ("just some words\n", "Expected columns"),
        ("item,price,price\na,1,2\n", "2 columns named 'price'"),
        (CLEAN + '"a,1,2024-01-01\n' + ROWS, "Line 5 has a quotation mark"),
        (CLEAN + "a,1,234.50,2024-01-01\n", "Line 5 has 4 cells"),
        ("item,price,note\na,5,\na,1,234.50,\n", "Line 3 has 4 cells"),
        ("item,price,\na,12,50,\n", "Line 2 has 4 cells"),
        (HEADER + "1.23457E+18,5,2024-01-01\n", "spreadsheet has rounded"),
    ],
    ids=lambda each: each if isinstance(each, str) and each.isprintable() else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(data, cause):
    assert cause in refusal(data).detail


def test_a_file_past_a_limit_is_refused_with_that_limit():
    for filler, limit in (("\n", MOST_LINES), ("x", LONGEST_LINE), ("x,", MOST_COLUMNS)):
        error = refusal(filler * (limit + 1) + "\n" + CLEAN)
        assert isinstance(error, LimitError)
        assert f"{limit:,}" in error.detail
    too_many_cells = refusal("item,price" + ",x" * 998 + "\n" + "a\n" * (MOST_CELLS // 1000))
    assert f"{MOST_CELLS:,} cells" in too_many_cells.detail


@pytest.mark.parametrize(
    "options", [{"encoding": "zlib"}, {"encoding": "idna"}, {"levels": 1}, {"decimal": "dot"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValidationError, match=next(iter(options))):
        FitOptions(**options)


def test_a_damaged_file_is_read_or_refused_but_never_crashes():
    generator = random.Random(0)
    splinters = [*"\"',;\t\n\0-.:/e²€(9", "1e999", "Jan", " PM", "9" * 30, "\u2028", "+25:00"]
    files = [each if isinstance(each, bytes) else each.encode() for each in SAVED.values()]
    survivors = 0
    for _ in range(600):
        data = bytearray(generator.choice(files))
        for _ in range(generator.randint(1, 3)):
            place = generator.randrange(len(data))
            damage = generator.choice(
                [generator.choice(splinters).encode(), generator.randbytes(1)]
            )
            data[place : place + generator.randrange(3)] = damage
        with suppress(InputError):
            prices = read(bytes(data)).prices
            assert np.all(np.isfinite(prices) & (prices > 0))
            survivors += 1
    assert 30 < survivors < 570
