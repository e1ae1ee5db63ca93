"""Meter readings, imbalance prices and reserve prices."""

import datetime as dt

import pytest

from marketfiles.options import ReadOptions
from marketfiles.price_checks import meter_warnings
from marketfiles.read import read_imbalance_prices, read_meter
from marketfiles.reserves import read_reserve_prices
from schedmodel.errors import InputError
from schedmodel.series import Series
from tests.marketfiles import published
from tests.marketfiles.writing import AUTUMN, BERLIN, SPRING, lines, starts_of, workbook, zipped

HOURS, QUARTERS = starts_of(), starts_of(minutes=15)


@pytest.fixture
def given(tmp_path):
    def given(content, **options):
        path = tmp_path / "file.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path, ReadOptions(**{"timezone": "Europe/Berlin", **options})

    return given


def table(header, cells, starts=QUARTERS):
    return lines(header, [f"{at.isoformat()},{cells}" for at in starts])


def output(given, content, **options):
    return read_meter(*given(content, **options)).series["output_mw"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("start,output_mw", "80"),
        ("start,value", "80"),
        ("start,output_kw", "80000"),
        ("start,Energy (MWh)", "20"),
        ("start,NetKWh", "20000"),
        ("start,value,unit", "20000,kWh"),
        ("Readings in kWh\nstart,value", "20000"),
        ("Block 4 (400 kW)\nstart,value", "80"),
        ("start,price,output_mw,energy_mwh", "5,80,19"),
    ],
)
def test_readings_become_mean_mw(given, header, cells):
    rows = output(given, table(header, cells)).rows()
    assert rows == [(at.astimezone(dt.UTC), 15, 80) for at in QUARTERS]


def test_readings_in_no_known_unit_are_said_to_be_taken_as_mw(given):
    file = read_meter(*given(table("start,value,unit", "5,hp")))
    assert "'hp', so the readings were taken as mean MW" in file.warnings[0]


def test_a_missing_reading_is_no_zero_and_no_longer_interval(given):
    kept = QUARTERS[:10] + QUARTERS[11:20] + QUARTERS[23:]
    content = table("start,output_mwh", "-0.5", kept).replace(",-0.5", ",", 1)
    file = read_meter(*given(content))
    assert file.series["output_mw"].rows() == [(at.astimezone(dt.UTC), 15, -2) for at in kept[1:]]
    assert "readings are missing in 2 places" in file.warnings[0]


def test_a_meters_interval_may_change(given):
    starts = HOURS + starts_of("2025-01-21", minutes=15)
    readings = output(given, table("start,MWh", "10", starts))
    assert readings.values.tolist() == [10] * 24 + [40] * 96


def test_a_spreadsheet_with_a_row_per_day_holds_readings_too(given):
    rows = [["Output (MWh)"], ["Date", *range(1, 97)], [dt.date(2025, 1, 20), *[5] * 96]]
    assert output(given, workbook(meter=rows)).values.tolist() == [20] * 96


def test_smards_units_are_chosen_by_name_and_are_on_german_time(given):
    content = published.smard_output(starts_of(AUTUMN))
    readings = output(given, content, column="block 2", timezone="UTC")
    assert readings.rows() == [(at.astimezone(dt.UTC), 60, 1200) for at in starts_of(AUTUMN)]


@pytest.mark.parametrize("column", ["Block B", "11W-B"])
def test_a_generating_unit_is_chosen_by_name_or_eic(given, column):
    readings = output(given, published.entsoe_output(QUARTERS), column=column)
    assert readings.values.tolist() == [7] * 4 + [9] * 92


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("start,price", 5), "no column holds readings"),
        (table("start,a_mw,b_mw", "5,6"), "Choose from"),
        (table("start,planned_output,actual", "5,6"), "Choose from"),
        (table("start,output (Mvar)", 5), "active power"),
        (table("start,output (%)", 5), "active power"),
        (table("start,output_mw,unit", "5,kWh"), "one of MW"),
        (published.entsoe_output(HOURS), "'Block A .11W-A.', 'Block B"),
        (published.entsoe_xml(HOURS, 60), "holds day-ahead prices"),
        (published.omie_bare(HOURS, 60), "day-ahead prices"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_one_units_output_is_refused(given, content, cause):
    with pytest.raises(InputError, match=cause):
        read_meter(*given(content))


def checked(values):
    return meter_warnings(Series.of(zip(HOURS, [60] * 24, values, strict=True)), 100, BERLIN)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([0, 80_000] * 12, "kW"),
        ([0, 200] * 12, "whole station"),
        (range(1000, 3400, 100), "counter"),
        ([80] * 12 + [9999] + [80] * 11, "only such reading"),
        ([0, -80] * 12, "negative"),
    ],
)
def test_readings_that_the_unit_cannot_have_produced_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        checked(values)


def test_own_consumption_and_a_cold_day_are_data():
    assert checked([-2, 108] * 12) == []
    assert "120 MW" in checked([-2, 120] * 12)[0]


def sides(file):
    return [set(file.series[side].values) for side in ("long", "short")]


@pytest.mark.parametrize(
    ("content", "long", "short"),
    [
        (table("start,price", 5), 5, 5),
        (table("start,short,long", "9,5"), 5, 9),
        (table("start,cleared,imbalance", "9,5"), 5, 5),
        (table("start,Surplus (ct/kWh),Deficit (ct/kWh),Volume (MWh)", "1,2,3"), 10, 20),
        (table("start,side,price", "long,5") + table("start,side,price", "short,9"), 5, 9),
        (table("start,+ Imbalance Price,- Imbalance Price", "5,9"), 5, 9),
        (published.entsoe_imbalance(HOURS, A04=5, A05=9), 5, 9),
        (zipped({"a.xml": published.entsoe_imbalance(HOURS, **{"": 5})}), 5, 5),
    ],
    ids=range(8),
)
def test_imbalance_prices_have_two_sides(given, content, long, short):
    assert sides(read_imbalance_prices(*given(content))) == [{long}, {short}]


@pytest.mark.parametrize(
    "content", [table("start,long", 5), published.entsoe_imbalance(HOURS, A04=5)]
)
def test_one_side_is_not_taken_for_both(given, content):
    with pytest.raises(InputError, match=r"other side|category A05"):
        read_imbalance_prices(*given(content))


def test_sides_under_other_names_are_chosen_as_a_pair(given):
    content = table("start,SBP,SSP", "9,5")
    assert sides(read_imbalance_prices(*given(content, column="SSP,SBP"))) == [{5}, {9}]


def blocks(day):
    return [at for at in starts_of(day) if at.hour % 4 == 0]


@pytest.mark.parametrize(("day", "first"), [(AUTUMN, 300), (SPRING, 180)])
def test_reserve_blocks_go_by_the_clock(given, day, first):
    file = read_reserve_prices(*given(table("start,up,up_marginal", "5,7", blocks(day))), {"up": 4})
    for name, value in (("up", 5), ("up_marginal", 7)):
        minutes = [first, *[240] * 5]
        assert file.series[name].rows() == [
            (at.astimezone(dt.UTC), length, value)
            for at, length in zip(blocks(day), minutes, strict=True)
        ]


def test_with_no_zone_a_block_lasts_until_the_next(given):
    file = read_reserve_prices(*given(table("start,up", 5, blocks(AUTUMN)), timezone=None))
    assert file.series["up"].minutes.tolist() == [300, *[240] * 5]


def test_reserves_with_other_blocks_share_a_file(given):
    content = table("start,afrr,fcr", "5,7", blocks(AUTUMN))
    file = read_reserve_prices(*given(content), {"afrr": 4, "fcr": 24})
    assert [len(file.series["afrr"]), file.series["fcr"].minutes.tolist()] == [6, [1500]]
    with pytest.raises(InputError, match=r"'fcr': line 3: .* has another price in line 2"):
        read_reserve_prices(*given(content.replace(",7", ",8", 1)), {"afrr": 4, "fcr": 24})


def test_a_row_off_the_blocks_is_refused(given):
    with pytest.raises(InputError, match=r"line 2: .* is not the start of a block of 4 hours"):
        read_reserve_prices(*given(table("start,up", 5, HOURS[1::4])), {"up": 4})


@pytest.mark.parametrize(("unit", "first", "others"), [("(EUR/MW)/h", 20, 20), ("EUR/MW", 4, 5)])
def test_results_are_converted_to_prices_per_mw_and_hour(given, unit, first, others):
    content = published.regelleistung("26/10/2025", unit)
    file = read_reserve_prices(*given(content))
    assert file.series["up"].values.tolist() == [first, *[others] * 5]
    assert file.series["down_marginal"].values[1] == 4 * others
    assert (file.currency, file.series["up"].minutes[0]) == ("EUR", 300)
    assert (
        read_reserve_prices(*given(content, column="austria")).series["up"].values[1] == others / 20
    )
