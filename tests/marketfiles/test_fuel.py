import datetime as dt

import pytest

from marketfiles.fuel import read_fuel_prices
from marketfiles.options import FuelOptions, ReadOptions
from schedmodel.errors import InputError
from tests.marketfiles.writing import workbook

FRIDAY, MONDAY = dt.date(2025, 1, 17), dt.date(2025, 1, 20)


@pytest.fixture
def read_fuel(tmp_path):
    def read_fuel(content, heat=None, **options):
        path = tmp_path / "fuel.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_fuel_prices(path, ReadOptions(**options), heat)

    return read_fuel


@pytest.mark.parametrize(
    "content",
    [
        "date,gas,carbon\n2025-01-17,45.5,80\n2025-01-20,46,\n",
        "date,gas_eur_per_mwh,carbon_eur_per_t,note\n2025-01-20,46,,x\n2025-01-17,45.5,80,y\n",
        "Datum;GAS [ct/kWh];Carbon (€/t)\r\n17.01.2025;4,55;80\r\n20.01.2025;4,6;-".encode(
            "cp1252"
        ),
        workbook(a=[["Notes"]], b=[["Day", "Gas", "Carbon"], [FRIDAY, 45.5, 80], [MONDAY, 46]]),
        '[{"date": "2025-01-17", "gas": 45.5, "carbon": 80}, {"date": "2025-01-20", "gas": 46}]',
    ],
    ids=["tidy", "unsorted", "german", "workbook", "json"],
)
def test_days_may_be_missing_and_cells_empty(read_fuel, content):
    file = read_fuel(content, column="ES")
    assert file.prices == {"gas": {FRIDAY: 45.5, MONDAY: 46}, "carbon": {FRIDAY: 80}}
    assert (list(file.prices["gas"]), file.warnings) == ([FRIDAY, MONDAY], ())


def test_monthly_prices_are_not_taken_for_days_that_follow_each_other(read_fuel):
    content = "date,gas\n01/02/2025,45\n01/03/2025,46\n"
    with pytest.raises(InputError, match="--date-order"):
        read_fuel(content)
    assert max(read_fuel(content, date_order="dmy").prices["gas"]) == dt.date(2025, 3, 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,gas\n2025-01-17,45\n2025-01-17,46", "line 3: 2025-01-17 is given twice"),
        ("date,gas\n2025-01-17,45\n2025-01-20,NaN", "column 'gas': line 3: 'NaN'"),
        ("date,gas,coal\n2025-01-17,NaN,12", "column 'gas': line 2: 'NaN'"),
        ("date,gas\n2025-01-17,45\n,46", "line 3: '' is not a date"),
        ("date,gas,Gas\n2025-01-17,45,46", "two columns"),
        ("date,gas (EUR/t)\n2025-01-17,110", "heat_mwh_per_t"),
        ("2025-01-17,45", "no named column"),
        ("date,gas\n", "no row has a date"),
    ],
)
def test_a_bad_fuel_file_is_refused_with_its_cause(read_fuel, content, cause):
    with pytest.raises(InputError, match=rf"^fuel\.csv: .*{cause}"):
        read_fuel(content)


def test_an_empty_column_draws_a_warning(read_fuel):
    file = read_fuel("date,coal (USD/MWh),oil\n2025-01-17,110,\n")
    assert (list(file.prices), file.currencies) == (["coal"], {"coal": "USD"})
    assert "'oil' has no price" in file.warnings[0]


@pytest.mark.parametrize(
    ("content", "per_mwh"),
    [
        ("date,gas,unit\n2025-01-17,10,EUR/MMBtu", 34.1214),
        ("date,gas,carbon,unit\n2025-01-17,10,80,EUR/MMBtu", 34.1214),
        ("date,gas,gas_unit,carbon,carbon_unit\n2025-01-17,10,EUR/GJ,80,EUR/t", 36),
        ("date,name,price,unit\n2025-01-17,gas,10,EUR/GJ\n2025-01-17,carbon,80,EUR/t", 36),
        ("date,name,price\n2025-01-17,gas (EUR/GJ),10\n2025-01-17,carbon,80", 36),
        ("date,gas (p/therm)\n2025-01-17,100", 34.1214),
        ("date,gas_usd_mmbtu\n2025-01-17,10", 34.1214),
        ("date,gas (MMBtu)\n2025-01-17,10", 34.1214),
        ("date,gas ($/Dth)\n2025-01-17,10", 34.1214),
        ("date,gas (EUR/Gcal)\n2025-01-17,11.63", 10),
        ("Day,Gas Price Dollars per Million Btu\n2025-01-17,10", 34.1214),
        ("gas in EUR/GJ; carbon in EUR/t\ndate,gas,carbon\n2025-01-17,10,80", 36),
        ("Prices in EUR per GJ\ndate,gas\n2025-01-17,10", 36),
    ],
)
def test_a_price_per_unit_of_heat_is_converted_and_said(read_fuel, content, per_mwh):
    file = read_fuel(content)
    assert file.prices["gas"][FRIDAY] == pytest.approx(per_mwh, abs=1e-4)
    assert file.prices.get("carbon", {FRIDAY: 80}) == {FRIDAY: 80}
    assert "converted" in file.warnings[0]


@pytest.mark.parametrize(
    ("heading", "key", "per_mwh"),
    [
        ("coal (USD/t)", "heat_mwh_per_t", 10),
        ("coal_per_tonne", "heat_mwh_per_t", 10),
        ("coal (EUR/kg)", "heat_mwh_per_t", 10_000),
        ("coal (EUR/1000 m³)", "heat_mwh_per_m3", 0.01),
        ("coal ($/bbl)", "heat_mwh_per_m3", 62.898),
    ],
)
def test_a_price_by_mass_or_volume_needs_the_heat_content(read_fuel, heading, key, per_mwh):
    content = f"date,{heading}\n2025-01-17,70"
    with pytest.raises(InputError, match=rf"{key} = {{ coal = "):
        read_fuel(content)
    file = read_fuel(content, heat=FuelOptions(**{key: {"Coal": 7}}))
    assert file.prices["coal"][FRIDAY] == pytest.approx(per_mwh, abs=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,gas (EUR/MBtu)\n2025-01-17,10", "'EUR/MBtu' is not known"),
        ("date,gas,unit\n2025-01-17,10,lots", "the unit 'lots'"),
        ("date;gas;change\n2025-01-17;45,100;1.12%", "a decimal mark or a thousands mark"),
        ("date,gas (therm)\n2025-01-17,10", "whole unit"),
        ("date,carbon (EUR/MWh)\n2025-01-17,10", "carbon per tonne"),
        ("API 2 USD/t\ndate,coal\n2025-01-17,10", "by mass"),
        ("date,name,price,unit\n2025-01-17,gas,1,EUR/GJ\n2025-01-17,carbon,8,EUR/GJ", "per tonne"),
        ("date,gas (EUR/GJ),coal,currency\n2025-01-17,10,5,USD", "one unit"),
        ("date,pellets (EUR/t)\n2025-01-17,10", "by mass"),
        ("date,gas,unit\n2025-01-17,10,EUR/GJ\n2025-01-20,36,EUR/MWh", "one unit"),
    ],
)
def test_a_fuel_unit_that_is_not_understood_is_refused(read_fuel, content, cause):
    with pytest.raises(InputError, match=cause):
        read_fuel(content)


def test_a_column_gives_the_currency(read_fuel):
    file = read_fuel("date,gas,carbon,currency\n2025-01-17,10,80,USD")
    assert file.currencies == {"gas": "USD", "carbon": "USD"}


QUOTES = '"Date","Price","Open","Vol.","Change %"\n"01/17/2025","45.100","44.9","0.2K","1.1%"'
PRODUCTS = """Trading day;Product;Area;First Day Delivery;Last Day Delivery;Daily Price [EUR/MWh]
16/01/2025;DA;ES;17/01/2025;17/01/2025;45.1
16/01/2025;Month;ES;01/02/2025;28/02/2025;50
"""


def test_a_data_sites_series_is_stored_under_the_name_given(read_fuel):
    assert read_fuel(QUOTES, name="Gas").prices == {"gas": {FRIDAY: 45.1}}
    assert read_fuel(PRODUCTS, name="gas", column="da").prices == {"gas": {FRIDAY: 45.1}}
    for column in (None, "Week"):
        with pytest.raises(InputError, match="Choose from 'DA', 'Month'"):
            read_fuel(PRODUCTS, name="gas", column=column)
