"""Fuel prices that are too old, too far from their neighbours, or taken back."""

import json

import pytest

from tests.dayahead.audit.history import DP, MONDAY, run
from tests.support.units import plain_table

GAS = plain_table(marginal_cost=None, fuel={"name": "gas", "heat_rate_mwh_per_mwh": 2})


def fuel(desk, *lines, header="date,gas"):
    return desk.ok("ingest", desk.write("fuel.csv", "\n".join([header, *lines])), "--kind", "fuel")


@pytest.fixture
def plant(any_desk):
    return ready(any_desk)


def ready(desk, days=1, unit=GAS, **market):
    desk.set_clock("2025-01-05T09:00Z")
    desk.fleet(unit, tables=DP, lookahead_days=0, **market)
    desk.ingest([50] * 24 * days)
    return desk


def status(desk):
    result = desk.cli("status", "--format", "json")
    return result.code, json.loads(result.out)[0]["status"]


def test_an_old_price_gets_a_warning_and_a_status_until_a_new_one_comes(desk):
    fuel(ready(desk), "2020-06-01,10")
    old = "the gas price for 2025-01-06 is that of 2020-06-01"
    assert old in run(desk).err
    assert old in desk.ok("bid", MONDAY).err
    assert status(desk) == (1, "old_fuel")
    fuel(desk, "2025-01-03,10")
    assert "days old" not in run(desk).err
    assert status(desk) == (0, "ok")


@pytest.mark.parametrize(("limit", "expected"), [(4, (1, "old_fuel")), (5, (0, "ok"))])
def test_the_age_is_a_setting(desk, limit, expected):
    fuel(ready(desk, max_fuel_price_age_days=limit), "2025-01-01,10")
    run(desk)
    assert status(desk) == expected


def test_an_old_carbon_price_on_an_earlier_day_counts_too(desk):
    ready(desk, days=2, unit=GAS | {"fuel": GAS["fuel"] | {"co2_t_per_fuel_mwh": 0.2}})
    fuel(desk, "2020-06-01,25", "2025-01-07,70", header="date,carbon")
    fuel(desk, "2025-01-05,10")
    assert "the carbon price for 2025-01-06 is that of 2020-06-01" in run(desk).err


@pytest.mark.parametrize("command", ["solve", "backtest"])
def test_commands_without_a_store_warn_too(desk, command):
    fleet, prices = desk.fleet(GAS, tables=DP), desk.price_file([50] * 24)
    old = desk.write("fuel.csv", "date,gas\n2020-05-01,100\n2020-06-01,10\n")
    files = ("--forecast", prices, "--cleared", prices, "--strategy", "self")
    said = desk.ok(command, fleet, *([prices] if command == "solve" else files), "--fuel", old).err
    assert "is that of 2020-06-01" in said
    assert "jumps from 100 on 2020-05-01 to 10" in said


@pytest.mark.parametrize(
    ("line", "jumps"),
    [
        ("2025-01-04,120", True),
        ("2025-01-04,3.1", True),
        ("2025-01-04,0", True),
        ("2025-01-02,310", True),
        ("2025-01-03,310", True),
        ("2025-01-04,45", False),
        ("2025-01-03,31", False),
    ],
)
def test_a_jump_from_a_stored_price_gets_a_warning(desk, line, jumps):
    desk.fleet(GAS)
    fuel(desk, "2025-01-03,31")
    assert ("the gas price jumps" in fuel(desk, line).err) == jumps


def test_a_withdrawn_price_gives_way_to_the_one_before_and_stays_on_record(plant):
    fuel(plant, "2025-01-03,10", "2025-01-05,100")
    run(plant)
    assert plant.column("profit", "profit") == [0]
    plant.set_clock("2025-01-05T09:30Z")
    assert "Withdrew the fuel" in plant.ok("withdraw", "2025-01-05", "--kind", "fuel").err
    assert plant.column("fuel", "price") == [10]
    assert plant.column("fuel", "price", "--as-of", "2025-01-05T09:15Z") == [10, 100]
    assert status(plant) == (1, "stale")
    run(plant)
    assert plant.column("profit", "profit") == [pytest.approx(23.5 * 100 * (50 - 20))]
    assert "have no fuel prices" in plant.ok("withdraw", "2025-01-05", "--kind", "fuel").err
    fuel(plant, "2025-01-05,100")
    assert plant.column("fuel", "version") == [1, 3]
    plant.ok("verify")


def test_one_name_can_be_withdrawn_and_a_firm_plan_outlives_it(desk):
    fuel(ready(desk), "2025-01-03,10,70", header="date,gas,carbon")
    run(desk)
    take_back = ("withdraw", "2025-01-01", "--to", MONDAY, "--kind", "fuel", "--name")
    assert "Did you mean 'gas'" in desk.cli(*take_back, "gaz").err
    desk.ok(*take_back, "Gas")
    assert desk.column("fuel", "name") == ["carbon"]
    assert "needs a gas price" in desk.cli("run").err
    desk.set_clock("2025-01-05T13:00Z")
    desk.ingest([50] * 24, kind="cleared")
    desk.ok("settle")
    assert desk.column("profit", "settled_profit") == desk.column("profit", "profit")
    desk.ok("verify")
