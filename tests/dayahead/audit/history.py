"""Stores with a past, for the audit's tests."""

import json
import tempfile
from functools import cache
from pathlib import Path

from db.store import Store
from db.tables import metadata
from flows.workspace import now
from tests.support.desk import Desk
from tests.support.entsoe import OTHER_EIC, TSO, UNIT_EIC
from tests.support.units import plain_table, running

DP = '[planning]\nengine = "dp"\n[bidding]\nmax_blocks = 2'
RESERVE = '[[reserve]]\nname = "down"\ndirection = "down"\nblock_h = 4\n'
LIMIT = '[[limit]]\nname = "permit"\nunits = ["gas"]\nmax_starts = 9\nper = "day"\n'
MONDAY, TUESDAY, WEDNESDAY = "2025-01-06", "2025-01-07", "2025-01-08"
PEAKY = [20] * 6 + [70] * 5 + [25] * 3 + [80] * 7 + [15] * 3

STEAM = plain_table(
    name="steam",
    ramp_up_mw_per_h=40,
    ramp_down_mw_per_h=40,
    min_up_h=4,
    min_down_h=3,
    no_load_cost_per_h=100,
    startup=[{"cost": 500, "trajectory_mw": [20, 50]}],
    shutdown={"cost": 50, "trajectory_mw": [50, 25]},
    initial=running(70),
)
GAS = plain_table(
    name="gas",
    marginal_cost=None,
    fuel={"name": "gas", "heat_rate_mwh_per_mwh": 2, "co2_t_per_fuel_mwh": 0.2},
)


def run(desk, *options):
    return desk.ok("run", "--workers", 1, *options)


def planned(desk, prices, *units, **market):
    desk.fleet(*units, tables=DP, **market)
    desk.ingest(prices)
    run(desk)
    return desk


def steps(desk):
    """Fills every table, and yields each instant after which the store stood still."""
    fuel = desk.write("fuel.csv", "date,gas,carbon\n2025-01-05,12,40\n2025-01-07,13,41\n")
    trip = ("correct", "steam", "--date", MONDAY, "--phase", "off", "--hours", 9)
    actions = [
        lambda: (desk.ingest(PEAKY * 2), desk.ok("ingest", fuel, "--kind", "fuel")),
        lambda: run(desk),
        lambda: desk.ingest([price + 7 for price in PEAKY], day=1),
        lambda: run(desk),
        lambda: desk.ok(*trip, "--note", "a trip"),
        lambda: [desk.ingest(PEAKY, day=-1, kind=kind) for kind in ("forecast", "cleared")],
        lambda: desk.ok("bid", MONDAY, "--strategy", "exclusive"),
        lambda: desk.ingest([price + 12 for price in PEAKY], kind="cleared"),
        lambda: desk.ok("settle"),
        # Wednesday has no forecast, so this run fails.
        lambda: (desk.ingest(PEAKY, day=3), desk.cli("run", "--workers", 1)),
    ]
    units = STEAM | {"eic": UNIT_EIC}, GAS | {"eic": OTHER_EIC, "reserve_mw": {"down": 10}}
    desk.fleet(*units, tables=f'{LIMIT}{RESERVE}{TSO}{DP}\nstrategy = "self"', lookahead_days=1)
    for hour, part in (("09", actions), ("11", after_the_gate(desk, "gas", (70, 80)))):
        for minute, action in enumerate(part):
            instant = f"2025-01-05T{hour}:{minute:02}:00Z"
            desk.set_clock(instant)
            action()
            yield instant


def after_the_gate(desk, unit, last_mw):
    """List the steps of a Monday that goes wrong. `last_mw` are its last two readings."""
    span = ("--from", f"{MONDAY}T17:00", "--until", f"{MONDAY}T18:00")
    readings = f"start,output_mw\n{MONDAY}T22:00,{last_mw[0]}\n{MONDAY}T23:00,{last_mw[1]}\n"
    meter = desk.write("meter.csv", readings)
    prices = f"start,long,short\n{MONDAY}T16:00,60,140\n{MONDAY}T17:00,50,150\n"
    block = ("--from", f"{TUESDAY}T16:00", "--until", f"{TUESDAY}T20:00")
    return [
        lambda: desk.ok("reserve", unit, "down", *block, "--mw", 10, "--price", 4),
        lambda: desk.ok("trip", unit, "--at", f"{MONDAY}T16:00", *span[2:]),
        lambda: desk.ok("trade", unit, *span, "--buy", 40, "--price", 95),
        lambda: desk.ok("ingest", meter, "--kind", "metered", "--unit", unit),
        lambda: desk.ok("ingest", desk.write("imbalance.csv", prices), "--kind", "imbalance"),
        lambda: desk.ok("settle"),
        lambda: desk.ok("export", "schedule", MONDAY),
    ]


def with_history(desk):
    """A copy of the store that `steps` leaves, which is quicker than taking them again."""
    files, rows = _history()
    for name, content in files.items():
        (desk.folder / name).write_bytes(content)
    if not desk.address.file:
        Store(desk.address, now).close()
        with desk.sql() as connection:
            for table in (table for table in metadata.sorted_tables if rows[table.name]):
                connection.execute(table.insert(), [row._asdict() for row in rows[table.name]])
    desk.set_clock("2025-01-05T12:00:00Z")
    return desk


@cache
def _history():
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder))
        list(steps(desk))
        return {path.name: path.read_bytes() for path in desk.folder.glob("[!.]*.*")}, desk.dump()


def findings(desk, *options, code=1):
    result = desk.cli("verify", *options, "--format", "json")
    assert result.code == code, result.out + result.err
    return json.loads(result.out)


def located(found):
    return {(row["check"], row["unit"], row["date"]) for row in found}
