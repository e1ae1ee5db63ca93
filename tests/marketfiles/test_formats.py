import re
from zoneinfo import ZoneInfo

import pytest

from tests.marketfiles import published
from tests.marketfiles.published import FORMATS
from tests.marketfiles.writing import (
    AUTUMN,
    SPRING,
    assert_holds,
    starts_of,
    workbook,
    zipped,
)

every_format = pytest.mark.parametrize(
    ("write", "name", "zone", "column"), FORMATS, ids=[entry[0].__name__ for entry in FORMATS]
)
NEW_YORK, CHICAGO = ZoneInfo("America/New_York"), ZoneInfo("America/Chicago")


@every_format
def test_a_format_is_read_across_clock_changes_with_no_time_zone_given(
    read, write, name, zone, column
):
    american = zone.startswith("America")
    for day in ("2025-02-03", *(("2025-11-02", "2026-03-08") if american else (AUTUMN, SPRING))):
        for minutes in (60,) if american else (60, 15):
            starts = starts_of(day, 1, minutes, ZoneInfo(zone))
            file = read(write(starts, minutes), timezone=None, column=column)
            assert_holds(file, starts, minutes)
            assert (file.format, file.warnings) == (name, ())


@every_format
def test_options_for_ones_own_tables_do_not_bend_a_format(read, write, name, zone, column):
    starts = starts_of("2025-02-03", zone=ZoneInfo(zone))
    for order, decimal in (("mdy", "."), ("dmy", ",")):
        options = {"date_order": order, "decimal": decimal, "stamps": "end", "minutes": 15}
        file = read(write(starts, 60), timezone="Asia/Tokyo", column=column, **options)
        assert_holds(file, starts)


@every_format
@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "cp1252"])
def test_a_format_survives_saving_on_windows(read, write, name, zone, column, encoding):
    starts = starts_of(zone=ZoneInfo(zone))
    text = write(starts, 60).lstrip("\ufeff").replace("\n", "\r\n")
    assert_holds(read(text.encode(encoding), column=column), starts)


def test_omie_needs_a_country_and_lists_both(read, refusal):
    content = published.omie_bare(starts_of(), 60)
    assert "Choose from 'ES', 'PT' with --column" in refusal(content)
    assert set(read(content, column="Portugal").prices.values) == {999}


def test_an_omie_report_may_be_retyped_with_decimal_points_and_other_spaces(read):
    content = published.omie_report(starts_of(), 60, "cent/kWh")
    content = re.sub(r"  -?[\d,]+", "3.997", content).replace(" - ", "\xa0\u2013\xa0")
    assert read(content, column="ES").prices.values.tolist() == [39.97] * 24


def test_omies_old_cents_become_euros_per_mwh(read):
    starts = starts_of("2009-06-01")
    file = read(published.omie_report(starts, 60, "Cent/kWh", 10).encode("latin-1"), column="ES")
    assert_holds(file, starts)
    assert (file.unit.text, file.currency) == ("Cent/kWh", "EUR")


def test_an_omie_report_from_before_portugal_joined_needs_no_column(read):
    starts = starts_of("2006-01-01")
    rows = published.omie_report(starts, 60).replace(" en el sistema español", "").split("\n")
    assert_holds(read("\n".join(row for row in rows if "portug" not in row)), starts)


def test_omie_quarter_hours_cut_short_do_not_pass_for_hours(refusal):
    rows = published.omie_bare(starts_of("2025-11-03", minutes=15), 15).split("\n")
    assert "cut short" in refusal("\n".join(rows[:25]), column="ES")


@pytest.mark.parametrize(
    ("write", "day_ahead", "other", "cause"),
    [
        (published.omie_bare, "MARGINALPDBC", "MARGINALPIBC", "intraday"),
        (published.nordpool_portal, "DayAhead", "SIDC_IntradayAuction1", "day-ahead"),
        (published.pjm, "total_lmp_da", "total_lmp_rt", "total_lmp_da"),
        (published.caiso, "DAM", "RTM", "DAM"),
        (published.ercot, "HourEnding", "DeliveryInterval", "real-time"),
        (published.entsoe_xml, "A44", "A65", "A44"),
    ],
)
def test_prices_of_another_market_are_refused(refusal, write, day_ahead, other, cause):
    assert cause in refusal(write(starts_of(), 60).replace(day_ahead, other))


def test_smard_lists_its_zones_without_their_units(refusal):
    message = refusal(published.smard_german(starts_of(), 60))
    assert "'Deutschland/Luxemburg', 'Dänemark 1', 'Italien (Nord)'" in message


def test_smards_thousands_marks_are_read_in_both_languages(read):
    for write in (published.smard_german, published.smard_english):
        assert set(read(write(starts_of(), 60), column="DE-LU").prices.values) == {1234.56}


def test_smards_end_on_the_day_before_the_spring_change_does_no_harm(read):
    starts = starts_of(SPRING)
    content = published.smard_german(starts, 60).replace(";29.03.2026 03:00;", ";28.03.2026 03:00;")
    assert_holds(read(content, column="Dänemark 1"), starts)


def test_a_german_table_of_ones_own_is_not_taken_for_smards(read):
    starts = starts_of(zone=ZoneInfo("Europe/Lisbon"))
    rows = [f"{start:%d.%m.%Y;%H:%M};1" for start in starts]
    file = read("\n".join(["Datum;Uhrzeit;Preis [€/MWh]", *rows]), timezone="Europe/Lisbon")
    assert file.prices.start == starts[0]


def test_nord_pool_tells_its_currency_and_warns_of_preliminary_prices(read):
    file = read(published.nordpool_portal(starts_of(), 60, "Preliminary"), column="SE3")
    assert file.currency == "SEK"
    assert "'Preliminary'" in file.warnings[0]


def test_a_node_can_be_chosen_by_its_number(read):
    starts = starts_of(zone=NEW_YORK)
    assert_holds(read(published.nyiso(starts, 60), column="2"), starts)


def test_nodes_that_share_a_name_are_not_mixed(refusal):
    content = published.nyiso(starts_of(zone=NEW_YORK), 60).replace("N.Y.C.", "WEST")
    assert "'WEST (1)', 'WEST (2)'" in refusal(content, column="WEST")


def test_ercots_monthly_sheets_are_joined_from_where_the_point_begins(read):
    starts = starts_of("2025-01-31", days=2, zone=CHICAGO)
    header, *rows = (line.split(",") for line in published.ercot(starts, 60).splitlines())
    months = {"Feb": rows[:48], "Jan": rows[48:], "Mar": []}
    months["Dec"] = [["12/31/2024", "24:00", "LZ_WEST", 1, "N"]]
    content = workbook(**{name: [header, *month] for name, month in months.items()})
    assert_holds(read(content, column="HB_NORTH"), starts)


def test_the_days_in_an_archive_are_joined_and_a_missing_one_is_named(read, refusal):
    days = {
        f"{day}.csv": published.nyiso(starts_of(f"2025-01-{day}", zone=NEW_YORK), 60)
        for day in (20, 21, 22)
    }
    assert len(read(zipped(days), column="WEST").prices) == 72
    del days["21.csv"]
    assert "20.csv ends at 2025-01-21T05:00:00Z, but 22.csv" in refusal(zipped(days), column="WEST")
