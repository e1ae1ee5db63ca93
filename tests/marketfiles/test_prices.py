import pytest

from marketfiles.price_checks import price_warnings
from schedmodel.prices import Prices
from tests.marketfiles.writing import (
    AUTUMN,
    BERLIN,
    assert_holds,
    lines,
    price,
    starts_of,
    tidy_rows,
)

HOURS = starts_of()


def table(cells, header="start;price"):
    separator = header[5]
    pairs = zip(starts_of(days=3), cells, strict=False)
    return lines(header, [f"{start.isoformat()}{separator}{cell}" for start, cell in pairs])


def test_negative_prices_and_zero_are_kept_as_they_are(read):
    assert read(table([0, -600, -0.01, 0])).prices.values.tolist() == [0, -600, -0.01, 0]


@pytest.mark.parametrize(
    "cell",
    [
        *("-1234.5", "-1234,5", "-1.234,50", "-1,234.50", "\u22121\u202f234,5", "-1'234.5"),
        *("(1,234.50)", "1234.5-", "-1.2345E3", "-€1,234.50", "-1234,5 EUR/MWh", "\u20131234.5"),
    ],
)
def test_a_number_is_read_in_any_usual_spelling(read, cell):
    assert read(table([7, cell])).prices.values.tolist() == [7, -1234.5]


@pytest.mark.parametrize(
    "cell",
    ["NaN", "inf", "1e999", "1e12", "#VALUE!", "ca. 5", "1_000", "1.2.3", "12 5", "5%", "5²"],
)
def test_what_is_no_price_is_named_wherever_it_stands(refusal, cell):
    for at in range(3):
        cells = [cell if n == at else "1.5" for n in range(3)]
        assert f"line {at + 2}: {cell!r} is not a price" in refusal(table(cells))


def test_a_decimal_mark_and_a_thousands_mark_are_not_guessed(read, refusal):
    content = table(["980", "1.234"])
    assert "line 3: '1.234'" in refusal(content)
    assert "--decimal . or --decimal , (in fleet.toml: decimal under [prices])" in refusal(content)
    assert read(content, decimal=".").prices.values[1] == 1.234
    assert read(content, decimal=",").prices.values[1] == 1234
    assert "--decimal" in refusal(table(["980", '"1,234"'], "start,price"))


def test_other_cells_or_a_comma_separator_settle_the_mark(read):
    assert read(table(["980,5", "1.234"]), decimal=".").prices.values[1] == 1234
    assert read(table(["980;0,5", "1.234;1"], "start;price;wind")).prices.values[1] == 1234
    assert read(table(["25.817", "1.234"], "start,price")).prices.values[1] == 1.234


def test_two_decimal_marks_are_refused(refusal):
    assert "line 3: '2,5' has another decimal mark than '1.5'" in refusal(table(["1.5", "2,5"]))


@pytest.mark.parametrize(
    ("more", "cells"), [("", ""), (",", ""), (",", ","), (",note", ",fine"), (",note", ",")]
)
def test_a_decimal_comma_between_commas_does_not_lose_its_decimals(refusal, more, cells):
    assert "line 3" in refusal(table([f"7{cells}", f"12,5{cells}"], f"start,price{more}"))


@pytest.mark.parametrize(
    ("heading", "per_mwh", "currency"),
    [
        ("price", 4.5, None),
        ("price_c_mwh", 4.5, None),
        ("Preis [ct/kWh]", 45, None),
        ("price_eur_per_kwh", 4500, "EUR"),
        ("price (c€/kWh)", 45, "EUR"),
        ("price p/kWh", 45, "GBP"),
        ("Price ($/MWh)", 4.5, "USD"),
        ("SpotPriceDKK", 4.5, "DKK"),
        ("price\n;SEK/MWh", 4.5, "SEK"),
    ],
)
def test_the_heading_gives_the_unit_and_the_currency(read, heading, per_mwh, currency):
    file = read(table(["4.5", "4.5"], f"start;{heading}"))
    assert (file.prices.values[0], file.currency) == (per_mwh, currency)


def test_a_title_or_a_column_may_give_the_unit(read):
    assert read("Prices in ct/kWh\n" + table(["4.5"] * 2)).prices.values[0] == 45
    assert read(table(["4.5;EUR/kWh"] * 2, "start;price;unit")).prices.values[0] == 4500
    assert read(table(["4.5;NOK"] * 2, "start;price;currency")).currency == "NOK"


def test_half_a_unit_or_two_units_are_refused(refusal):
    assert "whole unit" in refusal(table([1, 2], "start;price_per_kwh"))
    assert "one unit" in refusal(table(["1 $", "2 $"], "start;price (EUR/MWh)"))


def test_unpriced_rows_at_the_end_are_reported(read):
    file = read(table([*map(price, range(24)), "", "-", "n/e"]))
    assert_holds(file, HOURS)
    assert file.warnings == (
        "line 26: left out 3 unpriced intervals at the end, from 2025-01-21 00:00+01:00 on.",
    )


def test_only_whole_days_may_be_unpriced_at_the_start(read, refusal):
    assert "line 2: the price for 2025-01-20 00:00+01:00 is missing" in refusal(table(["", 1, 2]))
    assert "24 unpriced intervals at the start" in read(table(["-"] * 24 + [1, 2])).warnings[0]


def test_an_unpriced_row_in_the_middle_is_named(refusal):
    assert "line 3: the price for 2025-01-20 01:00+01:00 is missing" in refusal(table([1, "", 2]))


def test_a_duplicate_is_reported_and_one_with_another_price_refused(read, refusal):
    rows = tidy_rows(HOURS)
    file = read(lines("start,price", [*rows, rows[3]]))
    assert_holds(file, HOURS)
    assert "line 26: ignored 1 duplicate" in file.warnings[0]
    message = refusal(lines("start,price", [*rows, "2025-01-20T02:00Z,77"]))
    assert "line 26: 2025-01-20 03:00+01:00 is given twice, here at 77 and in line 5" in message


def test_a_whole_day_of_zeros_draws_a_warning():
    def warnings(values):
        return price_warnings(Prices.of(starts_of(AUTUMN)[0], values), BERLIN, -600, 4000)

    assert "every price is 0 on 2025-10-26." in warnings([0] * 25 + [1] * 24)[0]
    assert warnings([1] + [0] * 47 + [1]) == []


def test_prices_beyond_the_markets_limits_draw_a_warning():
    prices = Prices.of(HOURS[0], [-600, 4000, 4000.01, -601])
    [warning] = price_warnings(prices, BERLIN, -600, 4000)
    assert warning.startswith("2 prices are outside")
    assert "4000.01 at 2025-01-20 02:00" in warning
