import random
from datetime import UTC, datetime, timedelta

import pytest

from tests.solver.fitting.markets import read, refusal

MOMENTS = [datetime(2022, 11, 3, tzinfo=UTC) + timedelta(hours=271 * i) for i in range(60)]


def dated(*dates):
    """Each price is its date's position among these, from 1. The rows are shuffled."""
    rows = [f"a|{price}|{date}\n" for price, date in enumerate(dates, start=1)]
    random.Random(0).shuffle(rows)
    return "item|price|date\n" + "".join(rows)


def assert_in_order(dates, **options):
    sales = read(dated(*dates), **options)
    assert sales.prices.tolist() == list(range(1, len(dates) + 1))
    assert sales.times.tolist() == list(range(len(dates)))


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y年%m月%d日", "%y-%m-%d", "%y%m%d"],
        *["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%d%m%Y", "%d%m%y"],
        *["%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%a %d/%m/%Y", "%A, %m/%d/%Y"],
        *["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f UTC", "%Y%m%dT%H%M%S"],
        *["%m/%d/%Y %I:%M %p", "%d.%m.%Y %H.%M", "%d.%m.%Y, %H:%M Uhr", "%d/%m/%Y %Hh%M"],
        *["%a, %d %b %Y %H:%M:%S %z", "%a %b %d %H:%M:%S %Y", "%d-%b-%y %I.%M.%S.%f %p"],
    ],
)
def test_dates_in_common_spellings(spelling):
    assert_in_order([moment.strftime(spelling) for moment in MOMENTS])


@pytest.mark.parametrize(
    "dates",
    [
        ["999999999", "1700000000"],
        ["1600000000000", "1700000000", "1700000000.5"],
        ["2023-01-01", "1700000000", "5 Jan 2024"],
        ["45000", "45000.25", "45001"],
        ["9", "10", "12345678901234567890", "12345678901234567891"],
        ["101069", "101070"],
        ["12.2023", "1.2024"],
        ["Dec 2023", "Jan 2024"],
        ["2024-03-05T10:30:00+01:00", "2024-03-05 10:00:00Z", "Mar 5, 2024 6:00 AM EST"],
        ["1/13/24 12:05 AM", "1/13/24 11:00 AM", "1/13/24 12:05 PM", "1/13/24 3:00 PM"],
        ["5.3.2024 9.30", "5.3.2024 10.15"],
    ],
)
def test_numbers_times_and_zones_sort_by_meaning(dates):
    assert_in_order(dates)


def test_a_column_of_times_orders_the_sales_of_one_day():
    data = "item,price,date,time\na,1,2024-01-05,14:00\na,2,2024-01-05,9:30\n"
    assert read(data).prices.tolist() == [2, 1]


@pytest.mark.parametrize("weekday", ["", "Tue "])
def test_ambiguous_day_and_month_name_the_option_that_settles_them(weekday):
    dates = [f"{weekday}02/01/2024", "01/02/2024"]
    error = refusal(dated(*dates))
    assert error.location == ("date_order",)
    assert "is ambiguous" in error.detail
    assert "Set 'date_order' to dmy or mdy" in error.detail
    assert_in_order(dates, date_order="dmy")
    assert_in_order(dates[::-1], date_order="MDY")


def test_an_ambiguity_that_changes_no_order_is_let_pass():
    assert_in_order(["01/01/2024", "01/02/2024", "01/03/2024"])


def test_dates_that_contradict_each_other_or_the_option_are_refused():
    assert "in one order" in refusal(dated("13/01/2024", "01/13/2024")).detail
    assert "Change 'date_order'" in refusal(dated("13/01/2024"), date_order="mdy").detail


@pytest.mark.parametrize("text", ["yesterday", "2024-02-30", "5 Mar", "10:30", "Monday", "9" * 99])
def test_what_is_not_a_date_is_refused_with_its_place(text):
    error = refusal(f"item,price,date\na,1,2024-01-05\na,2,{text}\n")
    assert error.location == ("order",)
    assert "(line 3, column 'date') is not a date" in error.detail


def test_a_database_zero_date_is_an_empty_cell():
    assert read(dated("0000-00-00 00:00:00", "2024-01-05")).skipped.empty == 1
