import pytest

from tests.solver.fitting.markets import read, refusal


def priced(*prices):
    return "item|price|step\n" + "".join(f"a|{price}|{i}\n" for i, price in enumerate(prices))


@pytest.mark.parametrize(
    ("texts", "prices"),
    [
        (["1,234.50", "7"], [1234.5, 7]),
        (["1.234,50", "7"], [1234.5, 7]),
        (["1\u00a0234,5", "1\u202f000"], [1234.5, 1000]),
        (["CHF 1'234.50", "CHF 5.–"], [1234.5, 5]),
        (["₹1,00,000", "₹5"], [100_000, 5]),
        (["$1,234", "$950"], [1234, 950]),
        (["$5 USD", "US$6", "7 usd", "8"], [5, 6, 7, 8]),
        (["12,50 €", "EUR 3,-"], [12.5, 3]),
        (["R$ 1.234,50", "R$ 3,00"], [1234.5, 3]),
        (["5 лв.", "3 лв."], [5, 3]),
        (["Rs. 500", "Rs.20"], [500, 20]),
        (["1.234", "1.5"], [1.234, 1.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1_234_567]),
        (["1.250", "2.100", "3.000", "950", "400", "120"], [1250, 2100, 3000, 950, 400, 120]),
        ([".5", "5.", "1.5E+3", "1e-2"], [0.5, 5, 1500, 0.01]),
        (["AU $3,000.00", "AU $50.00"], [3000, 50]),
        (["0.5 ETH ($912.40)", "1.25 WETH ($2,281.00)"], [0.5, 1.25]),
        (["12345678901234567890", "99,999,999,999,999,999,999"], [12345678901234567890.0, 1e20]),
        (["\uff11\uff12", "'13", '="14"'], [12, 13, 14]),
    ],
)
def test_prices_as_people_write_them(texts, prices):
    assert read(priced(*texts)).prices.tolist() == prices


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        *((text, "zero_price") for text in ["0", "$0.00", "$ -", "$-", "- $", "Free"]),
        *((text, "negative_price") for text in ["-5", "($5.00)", "$-5", "5-", "−5"]),
        *((text, "empty") for text in ["", "N/A", "NULL", "NaN", "-"]),
    ],
)
def test_what_is_no_sale_is_counted(text, reason):
    sales = read(priced("$2.50", text))
    assert sales.prices.tolist() == [2.5]
    assert getattr(sales.skipped, reason) == 1


@pytest.mark.parametrize(("mark", "point", "comma"), [(".", 1.234, 1234), (",", 1234, 1.234)])
def test_an_ambiguous_separator_names_the_option_that_settles_it(mark, point, comma):
    data = priced(f"1{mark}234", f"2{mark}345")
    error = refusal(data)
    assert error.location == ("decimal",)
    assert f"'1{mark}234' (line 2, column 'price') is ambiguous" in error.detail
    assert "Set 'decimal'" in error.detail
    assert read(data, decimal="point").prices[0] == point
    assert read(data, decimal="comma").prices[0] == comma


@pytest.mark.parametrize(
    "text", ["5k", "1.2M", "5 MIO", "5万", "5 тыс.", "5%", "inf", "#DIV/0!", "1.2.3", "about 5"]
)
def test_what_is_not_a_price_is_refused_with_its_place(text):
    assert f"{text!r} (line 2, column 'price') is not a price" in refusal(priced(text)).detail


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (priced("$5", "€5"), {}, "different currencies"),
        (priced("12,5", "1.5"), {}, "one decimal mark"),
        (priced("12,5"), {"decimal": "point"}, "Change 'decimal'"),
        (priced("1e999"), {}, "not between"),
    ],
)
def test_prices_that_cannot_be_compared_are_refused(data, options, cause):
    assert cause in refusal(data, **options).detail


def test_converted_prices_may_stand_beside_several_currencies():
    assert read("item,price_usd,currency\na,5,USD\na,6,EUR\n").prices.tolist() == [5, 6]
