"""Units and prices for tests."""

import datetime as dt

from schedmodel import Prices, Unit
from schedmodel.unit.reserves import Reserve

START = dt.datetime(2025, 1, 5, 23, tzinfo=dt.UTC)  # midnight in Berlin

PLAIN = {
    "name": "plain",
    "min_output_mw": 50,
    "max_output_mw": 100,
    "ramp_up_mw_per_h": 1000,
    "ramp_down_mw_per_h": 1000,
    "min_up_h": 1,
    "min_down_h": 1,
    "no_load_cost_per_h": 0,
    "marginal_cost": 30,
    "startup": [{"cost": 0, "limit_mw": 100, "floor_mw": 50}],
    "shutdown": {"cost": 0, "limit_mw": 100, "floor_mw": 50},
    "initial": {"date": "2025-01-06", "phase": "off", "hours": 100, "output_mw": 0},
}


def plain_table(**changes):
    """A change of `initial` keeps the date, and a change to None removes the key."""
    initial = PLAIN["initial"] | changes.pop("initial", {})
    table = PLAIN | {"initial": initial} | changes
    return {key: value for key, value in table.items() if value is not None}


def plain(**changes):
    return Unit.parse(plain_table(**changes), "Europe/Berlin")


def running(output_mw, hours=100):
    return {"phase": "running", "hours": hours, "output_mw": output_mw}


def priced(values, minutes=60, **fuels):
    return Prices.of(START, values, minutes, fuels)


def at(hours):
    """So long after `START`."""
    return START + dt.timedelta(hours=hours)


def window(begin_h, end_h, **rule):
    return {"from": at(begin_h), "to": at(end_h), **rule}


def holding(begin_h, end_h, direction, mw, price=1):
    """Reserve that is won. It has its direction for a name."""
    reserve = Reserve(name=direction, direction=direction, block_h=1)
    return reserve.holding(at(begin_h), at(end_h), mw, price, "won")
