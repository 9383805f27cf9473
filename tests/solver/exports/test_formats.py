import gzip
import io
import json
import random
import tracemalloc
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import xlsxwriter

from solver import InputError, LimitError
from tests.solver.exports.exports import export, honest_sales, pairs
from tests.solver.fitting.markets import read, refusal

HEADER = ["sold_at", "token_id", "price"]
ROWS = [[sale["time"].replace(tzinfo=None), sale["item"], sale["price"]] for sale in honest_sales()]
CSV = export({"sold_at": "{time:%Y-%m-%d %H:%M}", "token_id": "{item}", "price": "{price}"})
RECORDS = [{"sold_at": str(at), "nft": {"token_id": id_}, "price": paid} for at, id_, paid in ROWS]
LINES = "".join(json.dumps(record) + "\r\n" for record in RECORDS)
SHEET = "xl/worksheets/sheet1.xml"
LIMIT = 2**20


def workbook(corner=(0, 0), **sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(corner[0] + index, corner[1], row)
    return data.getvalue()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


BOOK = workbook(Sales=[HEADER, *ROWS])
FILES = {
    "gzip": gzip.compress(CSV.encode("utf-16")),
    "zip": zipped({"sales.csv": CSV, "__MACOSX/._sales.csv": "x"}),
    "JSON Lines": "\ufeff\n" + LINES,
    "JSON Lines with a comment": "// Exported on Monday\n" + LINES,
    "gzipped JSON Lines": gzip.compress(LINES.encode()),
    "a JSON list": json.dumps(RECORDS, indent=1),
    "an API's answer": json.dumps({"next": None, "result": {"rows": RECORDS}}),
    "workbook": BOOK,
    "gzipped workbook": gzip.compress(BOOK),
    "workbook with a cover and a title": workbook(
        (2, 1), Empty=[], Cover=[["Item", "Total"], ["all", 5]], Sales=[["Q1"], [], HEADER, *ROWS]
    ),
    "header joined to a row": CSV.replace("\r\n", "", 1),
    "header joined to a quoted row": CSV.replace("\r\n", '"', 1).replace(":30,", ':30",', 1),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_sales(name):
    expected = read(CSV)
    sales = read(FILES[name])
    assert (sales.rows, sales.columns.value) == (45, "price")
    np.testing.assert_array_equal(sales.prices, expected.prices)
    np.testing.assert_array_equal(sales.seconds, expected.seconds)


def test_a_sheet_can_be_named():
    data = workbook(Old=[HEADER, *ROWS[:3]], New=[HEADER, *ROWS])
    assert (read(data).rows, read(data).columns.sheet) == (3, "Old")
    assert read(data, sheet="new").rows == 45
    error = refusal(data, sheet="Neu")
    assert (error.location, error.choices) == (("sheet",), ["Old", "New"])


def test_an_error_gives_the_row_of_the_sheet():
    data = workbook((2, 1), Sales=[HEADER, ROWS[0], [ROWS[1][0], 100, "lots"]])
    assert "'lots' (line 5, column 'price')" in refusal(data).detail


def test_a_typed_number_is_never_ambiguous():
    book = workbook(Sales=[["item", "price", "seq"], ["x", 1.234, 1], ["x", 2.345, 2]])
    lines = '{"item": "x", "price": 1.234}\n{"item": "x", "price": 2.345}'
    assert pairs(read(book)) == pairs(read(lines)) == [(1.234, 2.345)]


def test_json_keeps_long_ids_apart_and_may_leave_fields_out():
    records = [{"token_id": 10**30 + n % 2, "price": 5 + n} for n in range(3)]
    records[2]["status"] = "paid"
    assert pairs(read("\n".join(map(json.dumps, records)))) == [(5, 7)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (LINES + '{"price": \n', "Line 46 is not valid JSON"),
        (LINES + "[1]\n", "Entry 46"),
        ("[" * 100_000, "Nested too deeply"),
        (BOOK[:-50], "damaged"),
        (zipped(members_of(BOOK) | {SHEET: "<worksheet"}), "damaged"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "holds 2 files"),
        (gzip.compress(gzip.compress(CSV.encode())), "compressed"),
        (workbook(Notes=[["nothing here"]]), "no table"),
    ],
    ids=range(8),
)
def test_a_faulty_file_is_refused_with_the_cause(data, cause):
    assert cause in refusal(data).detail


def with_stray_cell(reference):
    members = members_of(BOOK)
    stray = f"<row><c r='{reference}'><v>1</v></c></row></sheetData>".encode()
    return zipped(members | {SHEET: members[SHEET].replace(b"</sheetData>", stray)})


BOMBS = {
    "gzip": lambda: gzip.compress(bytes(2**22)) * 100,
    "zip": lambda: zipped({"sales.csv": bytes(30 * LIMIT)}),
    "workbook": lambda: zipped(members_of(BOOK) | {SHEET: bytes(30 * LIMIT)}),
    "a far cell": lambda: with_stray_cell("XFD1048576"),
    "a shared text": lambda: workbook(Sales=[HEADER, *[["x" * 30_000] * 3] * 1000]),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_that_stands_for_a_huge_one_is_refused_in_little_memory(name):
    data = BOMBS[name]()
    assert len(data) < LIMIT
    tracemalloc.start()
    try:
        assert isinstance(refusal(data, max_bytes=LIMIT), LimitError)
        assert tracemalloc.get_traced_memory()[1] < 4 * LIMIT
    finally:
        tracemalloc.stop()


def test_the_limit_is_on_the_unpacked_size():
    data = gzip.compress(CSV.encode())
    assert read(data, max_bytes=len(CSV)).rows == 45
    assert f"{len(CSV) - 1:,} bytes" in refusal(data, max_bytes=len(CSV) - 1).detail


def test_a_damaged_archive_workbook_or_json_is_read_or_refused_but_never_crashes():
    generator = random.Random(0)

    def damaged(data):
        place = generator.randrange(len(data))
        splinter = generator.choice(
            [b"", b"9" * 12, b"-", b"e99", b"\\ud800", generator.randbytes(1)]
        )
        return data[:place] + splinter + data[place + generator.randrange(2) :]

    members = members_of(BOOK)
    survivors = 0
    for _ in range(150):
        name = generator.choice([SHEET, SHEET, *members])
        inner = zipped(members | {name: damaged(members[name])})
        for data in (inner, damaged(BOOK), damaged(FILES["gzip"]), damaged(LINES.encode())):
            with suppress(InputError):
                survivors += read(data).rows > 0
    assert 30 < survivors < 570
