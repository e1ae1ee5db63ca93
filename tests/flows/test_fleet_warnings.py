"""Units that are allowed, but cannot do what their author meant."""

import pytest

from tests.dayahead.audit.history import DP, MONDAY
from tests.support.units import plain_table, running

STUCK_OFF = plain_table(startup=[{"cost": 0, "limit_mw": 20}], ramp_up_mw_per_h=30)
STUCK_ON = plain_table(
    shutdown={"cost": 0, "limit_mw": 20}, ramp_down_mw_per_h=30, initial=running(50)
)
STUCK_WHEN_COLD = STUCK_OFF | {
    "startup": [
        {"name": "hot", "cost": 0, "limit_mw": 50},
        {"name": "cold", "after_off_h": 8, "cost": 0, "limit_mw": 20},
    ]
}


def solved(desk, unit, price, minutes):
    prices = desk.price_file([price] * (24 * 60 // minutes), minutes=minutes)
    return desk.ok("solve", desk.fleet(unit, tables=DP), prices, "--format", "csv")


@pytest.mark.parametrize(
    ("unit", "price", "words"),
    [
        (STUCK_OFF, 500, ["never start", "limit_mw = 20", "ramp_up_mw_per_h = 30", "to 42.5"]),
        (STUCK_WHEN_COLD, 500, ["never start", "startup 'cold'", "min_output_mw = 50"]),
        (STUCK_ON, -500, ["never stop", "shutdown has limit_mw = 20", "ramp_down_mw_per_h"]),
    ],
)
def test_a_limit_that_the_ramp_cannot_bridge_is_named(desk, unit, price, words):
    stuck, hourly = solved(desk, unit, price, 15), solved(desk, unit, price, 60)
    assert [word for word in words if word not in stuck.err] == []
    assert stuck.err.count("Warning") == 1
    assert "Warning" not in hourly.err
    phase = ",running," if price > 0 else ",off,"
    assert (phase in stuck.out, phase in hourly.out) == (False, True)


def test_each_command_that_plans_gives_the_warning(desk):
    desk.set_clock("2025-01-05T09:00Z")
    fleet, prices = desk.fleet(STUCK_OFF, tables=DP), desk.price_file([500] * 96, minutes=15)
    desk.ok("ingest", prices)
    backtest = ("backtest", fleet, "--forecast", prices, "--cleared", prices, "--strategy", "self")
    for command in [("run",), ("run",), ("bid", MONDAY), backtest]:
        assert desk.ok(*command).err.count("can never start") == 1, command
    assert "can never start" in desk.rows("status")[0]["why"]
