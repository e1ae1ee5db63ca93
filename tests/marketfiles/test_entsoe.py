from zoneinfo import ZoneInfo

import pytest

from tests.marketfiles.published import entsoe_new, entsoe_old, price_document, time_series
from tests.marketfiles.writing import assert_holds, lines, starts_of, tidy_rows

QUARTERS = starts_of(minutes=15)
HOURS = starts_of()
FEW = {1: 10.0, 2: 20.0, 94: 30.0}
OTHER_AUCTION = time_series(QUARTERS, 15, {1: 999}, "A03", sequence=2)


def test_omitted_positions_of_curve_type_a03_repeat_the_price_before(read):
    prices = read(price_document(time_series(QUARTERS, 15, FEW, "A03"))).prices
    assert prices.values.tolist() == [10] + [20] * 92 + [30] * 3


def test_the_same_holes_in_curve_type_a01_are_a_gap(refusal):
    message = refusal(price_document(time_series(QUARTERS, 15, FEW, "A01")))
    assert "TimeSeries 1, position 3: the price for 2025-01-20 00:30+01:00 is missing" in message


def test_the_same_holes_in_a_csv_are_a_gap(refusal):
    rows = tidy_rows(QUARTERS)
    message = refusal(lines("start,price", [rows[position - 1] for position in FEW]))
    assert "line 4: there is a gap" in message
    assert "from 2025-01-20 00:30+01:00 to 2025-01-20 23:15+01:00" in message


def test_a03_cannot_repeat_a_price_into_its_first_position(refusal):
    assert "position 1" in refusal(price_document(time_series(HOURS, 60, {2: 5}, "A03")))


def test_sequence_1_is_read_though_sequence_2_comes_first(read):
    assert_holds(read(price_document(OTHER_AUCTION, time_series(HOURS, 60, sequence=1))), HOURS)


@pytest.mark.parametrize(
    "content", [price_document(OTHER_AUCTION), entsoe_new(QUARTERS, 15, ["Sequence Sequence 2"])]
)
def test_sequence_2_alone_is_refused_unless_it_is_asked_for(read, refusal, content):
    assert "--column 'sequence 2'" in refusal(content)
    assert "sequence 2" in refusal(content, column="DE-LU")
    for column in ("sequence 2", "Sequence2", "2"):
        assert read(content, column=column).prices.values.tolist() == [999] * 96


def test_without_sequences_the_hourly_auction_of_earlier_years_is_read(read):
    file = read(price_document(time_series(QUARTERS, 15, {1: 999}, "A03"), time_series(HOURS, 60)))
    assert_holds(file, HOURS)
    assert "two resolutions" in file.warnings[0]


def test_the_resolution_may_change_between_days(read):
    days = time_series(HOURS, 60), time_series(starts_of("2025-01-21", minutes=15), 15)
    assert read(price_document(*days[::-1])).prices.minutes.tolist() == [60] * 24 + [15] * 96


def test_several_zones_are_listed_by_their_short_names(refusal):
    zones = [time_series(HOURS, 60, area=area) for area in ("10YES-REE------0", "10YNO-1--------2")]
    assert "'ES', 'NO1'" in refusal(price_document(*zones))


@pytest.mark.parametrize(("clock", "zone"), [("UTC", "UTC"), ("EET/EEST", "Europe/Athens")])
def test_the_tables_header_names_its_clock(read, clock, zone):
    starts = starts_of(zone=ZoneInfo(zone))
    assert_holds(read(entsoe_old(starts, 60, clock)), starts)


def test_an_acknowledgement_is_quoted(refusal):
    answer = "<Reason><text>No matching data found</text></Reason>"
    content = f"<Acknowledgement_MarketDocument>{answer}</Acknowledgement_MarketDocument>"
    assert "'No matching data found'" in refusal(content)


def test_entities_are_not_expanded(refusal):
    document = price_document(time_series(HOURS, 60, {1: "&p;"}, "A03"))
    assert "DOCTYPE" in refusal(document.replace("\n", '\n<!DOCTYPE d [<!ENTITY p "5">]>', 1))


@pytest.mark.parametrize(
    ("area", "name", "also"),
    [
        ("10YFI-1--------U", "FI", "FI1"),
        ("10YSE-1--------K", "SE", "se"),
        ("10Y1001C--00096J", "IT-Calabria", "10Y1001C--00096J"),
    ],
)
def test_an_area_has_its_usual_name(read, area, name, also):
    content = price_document(time_series(HOURS, 60, area=area))
    assert [read(content, column=column).column for column in (name, also)] == [name, name]


def test_early_german_quarter_hours_are_the_other_auction(read, refusal):
    table = entsoe_old(QUARTERS, 15).replace("BZN|NL", "BZN|DE-LU")
    document = price_document(time_series(QUARTERS, 15))
    for content in (table, table.replace("DE-LU", "de lu"), document.replace(":7:3", ":7:0")):
        assert "EXAA" in refusal(content)
        assert_holds(read(content, column="sequence 2"), QUARTERS, 15)
    assert "EXAA" in read(document).warnings[0]
    coupled = starts_of("2025-10-01", minutes=15)
    assert_holds(read(entsoe_old(coupled, 15).replace("BZN|NL", "BZN|DE-LU")), coupled, 15)
