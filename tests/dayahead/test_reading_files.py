"""What `inspect`, `ingest`, `solve` and `backtest` make of files, in a workspace."""

import datetime as dt

import pytest

from tests.marketfiles import published
from tests.marketfiles.writing import lines, starts_of, tidy_rows
from tests.support.units import START, plain_table

HOURS = starts_of("2025-01-06")
FIRST = {"start": "2025-01-05T23:00:00Z", "minutes": 60}


def table(header, cells, starts=HOURS):
    return lines(header, [f"{at.isoformat()},{cells}" for at in starts])


@pytest.mark.parametrize(
    ("kind", "content", "row"),
    [
        ("cleared", table("start,price", 5), FIRST | {"price": 5}),
        ("metered", table("start,output_kw", 5000), FIRST | {"output_mw": 5}),
        ("imbalance", table("start,long,short", "5,9"), FIRST | {"long": 5, "short": 9}),
        ("fuel", "date,gas\n2025-01-06,5", {"date": "2025-01-06", "name": "gas", "price": 5}),
        (
            "reserve-cleared",
            table("start,up,up_marginal", "5,9", HOURS[::4]),
            FIRST | {"minutes": 240, "name": "up", "price": 5, "marginal_price": 9},
        ),
    ],
    ids=range(5),
)
def test_every_kind_can_be_inspected_without_a_workspace(desk, kind, content, row):
    path = desk.write("file.csv", content)
    assert desk.rows("inspect", path, "--kind", kind, "--timezone", "Europe/Berlin")[0] == row


@pytest.mark.parametrize(
    ("kind", "content", "code"),
    [
        ("forecast", table("start,price (öre/kWh)", 5), "SEK"),
        ("forecast", table("start,price (kr/kWh)", 5), "NOK"),
        ("cleared", table("start,PTF (TL/MWH)", 5), "TRY"),
        ("fuel", "date,gas,currency\n2025-01-06,5,USD", "USD"),
    ],
    ids=range(4),
)
def test_another_currency_is_refused_and_both_are_named(desk, kind, content, code):
    desk.fleet()
    path = desk.write("file.csv", content)
    result = desk.cli("ingest", path, "--kind", kind)
    assert (result.code, code in result.err, "EUR" in result.err) == (2, True, True)
    assert code in desk.ok("inspect", path, "--kind", kind).err


def test_hundredths_are_those_of_the_fleets_currency_or_refused(desk):
    desk.fleet(currency="SEK")
    assert desk.cli("ingest", desk.write("a.csv", table("start,price (ct/kWh)", 5))).code == 2
    desk.ok("ingest", desk.write("b.csv", table("start,price (öre/kWh)", 5)))
    assert set(desk.column("prices", "price")) == {50}


def test_solve_and_ingest_agree_on_a_fuel_by_mass_and_its_heat_content_stales_no_plan(desk):
    unit = plain_table() | {"fuel": {"name": "coal", "heat_rate_mwh_per_mwh": 2.0}}
    del unit["marginal_cost"]
    fleet, prices = desk.fleet(unit), desk.price_file([90] * 24)
    fuel = desk.write("coal.csv", "date,coal (EUR/t)\n2025-01-06,70")
    for refused in (("ingest", fuel, "--kind", "fuel"), ("solve", fleet, prices, "--fuel", fuel)):
        assert "heat_mwh_per_t" in desk.cli(*refused).err
    per_mwh = desk.write("quotes.csv", "Date,Price,Open\n2025-01-06,10,11")
    desk.ok("ingest", per_mwh, "--kind", "fuel", "--name", "coal")
    desk.ok("ingest", prices)
    desk.ok("run", "--engine", "milp")
    plans = desk.show("plans")
    expected = desk.rows(
        "solve", fleet, prices, "--fuel", desk.write("a.csv", "date,coal\n2025-01-06,10")
    )
    desk.fleet(unit, tables="[prices.fuel]\nheat_mwh_per_t = { coal = 7 }")
    assert desk.rows("solve", fleet, prices, "--fuel", fuel) == expected
    series = ("--forecast", prices, "--cleared", prices)
    for command in (("solve", fleet, prices), ("backtest", fleet, *series)):
        assert "times 0.1428571" in desk.ok(*command, "--fuel", fuel).err
    assert desk.rows("ingest", fuel, "--kind", "fuel")[0]["unchanged_days"] == 1
    desk.ok("run", "--engine", "milp")
    assert desk.show("plans") == plans


def test_files_given_together_are_joined_before_whole_days_are_looked_for(desk):
    desk.fleet()
    rows = tidy_rows(starts_of("2025-01-06", days=3))
    parts = (rows[49:], rows[:25], rows[25:30], rows[30:49])
    paths = [desk.write(f"{n}.csv", lines("start,price", part)) for n, part in enumerate(parts)]
    assert "partly" not in desk.ok("ingest", *paths).err
    assert desk.column("prices", "price") == [float(row.split(",")[1]) for row in rows]


def test_files_that_leave_a_hole_make_no_whole_day(desk):
    desk.fleet()
    rows = tidy_rows(HOURS)
    paths = [desk.write(f"{n}.csv", lines("start,price", rows[n : n + 11])) for n in (0, 13)]
    assert desk.cli("ingest", *paths).code == 2
    assert desk.show("prices") == []


def test_an_exchanges_results_given_as_a_forecast_after_the_gate_draw_a_warning(desk):
    desk.fleet()
    results = desk.write("results.xml", published.entsoe_xml(HOURS, 60))
    desk.set_clock(START - dt.timedelta(hours=13))
    assert "--kind cleared" not in desk.ok("ingest", results).err
    desk.set_clock(START - dt.timedelta(hours=11))
    assert "--kind cleared" in desk.ok("ingest", results).err
    assert "--kind cleared" not in desk.ok("ingest", results, "--kind", "cleared").err
    assert "--kind cleared" not in desk.ingest([5] * 24).err


def test_a_fleet_with_a_local_zone_reads_numbered_hours_as_the_auctions(desk):
    desk.fleet(timezone="Europe/Brussels", local_timezone="Europe/Sofia")
    rows = [f"2025-01-06,{hour},5" for hour in range(1, 25)]
    desk.ok("ingest", desk.write("hours.csv", lines("Date,Hour,Price (EUR)", rows)))
    assert desk.column("prices", "start")[0] == FIRST["start"]


@pytest.mark.parametrize("kind", ["cleared", "imbalance"])
def test_an_empty_column_is_not_silently_replaced_by_one_of_another_kind(desk, kind):
    desk.fleet()
    path = desk.write("file.csv", table(f"start,forecast,{kind}", "5,"))
    assert f"'forecast' was read as {kind}" in desk.ok("ingest", path, "--kind", kind).err
    assert "was read as" not in desk.ok("ingest", path, "--kind", kind, "--column", "forecast").err
    assert "was read as" not in desk.ok("ingest", path).err
