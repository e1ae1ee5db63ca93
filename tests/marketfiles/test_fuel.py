import datetime as dt

import pytest

from marketfiles.fuel import read_fuel_prices
from marketfiles.options import ReadOptions
from schedmodel.errors import InputError
from tests.marketfiles.writing import workbook

FRIDAY, MONDAY = dt.date(2025, 1, 17), dt.date(2025, 1, 20)


@pytest.fixture
def read_fuel(tmp_path):
    def read_fuel(content, **options):
        path = tmp_path / "fuel.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_fuel_prices(path, ReadOptions(**options))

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
