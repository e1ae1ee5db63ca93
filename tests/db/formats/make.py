"""Adds a small store of the newest format, with a row in every table and all that it shows."""

import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import migrations
from tests.dayahead.audit.history import RESERVE, after_the_gate
from tests.support.desk import DAY, Desk
from tests.support.entsoe import TSO, UNIT_EIC
from tests.support.units import plain_table

FOLDER = Path(__file__).parent
CLOCK = "2025-01-05T10:00+01:00"
LIMIT = '[[limit]]\nname = "permit"\nunits = ["plain"]\nmax_starts = 50\nper = "year"\nused = 1\n'
QUERIES = [
    "schedule",
    "profit",
    "state",
    "plans",
    "runs",
    "orders",
    "fuel",
    "prices",
    "prices --kind cleared",
    "settlements",
    "settlements --intervals",
    "position",
    "events",
    "trades",
    "metered",
    "imbalance",
    "reserves",
    "limits",
]
UNIT = plain_table(
    eic=UNIT_EIC,
    reserve_mw={"down": 10},
    marginal_cost=None,
    fuel={"name": "gas", "heat_rate_mwh_per_mwh": 2, "co2_t_per_fuel_mwh": 0.2},
    startup=[{"fuel_mwh": 10, "trajectory_mw": [20, 50]}],
    availability=[{"from": "2025-01-07T18:00", "max_output_mw": 80}],
)


def fill(desk):
    desk.fleet(
        UNIT,
        lookahead_days=1,
        tables=f'{LIMIT}{RESERVE}{TSO}[bidding]\nmax_blocks = 2\nstrategy = "self"\n',
    )
    desk.set_clock("2025-01-04T10:00+01:00")
    desk.ingest(DAY, day=-1)
    desk.ingest([price - 1 for price in DAY], day=-1, kind="cleared")
    desk.set_clock(CLOCK)
    desk.ok(
        "ingest", desk.write("fuel.csv", "date,gas,carbon\n2025-01-06,12,20\n"), "--kind", "fuel"
    )
    desk.ingest(DAY * 2)
    desk.ok("run")
    desk.ok("bid", "2025-01-06", "--strategy", "exclusive")
    desk.ingest([price + 1 for price in DAY], kind="cleared")
    desk.ok("settle")
    desk.ok(
        "correct", "plain", "--date", "2025-01-06", "--phase", "off", "--hours", 1, "--note", "trip"
    )
    desk.set_clock("2025-01-05T13:00+01:00")
    for step in after_the_gate(desk, "plain", (0, 0)):
        step()
    assert all(desk.dump().values()), "a table is empty: extend this function"


def main():
    target = FOLDER / migrations.HEAD
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder))
        fill(desk)
        target.mkdir()  # a format's store is made once, and never again
        (target / "fleet.toml").write_text((desk.folder / "fleet.toml").read_text())
        shown = {query: desk.show(*query.split()) for query in QUERIES}
        (target / "shown.json").write_text(json.dumps(shown) + "\n")
        with closing(sqlite3.connect(desk.address.file)) as store:
            store.execute("PRAGMA page_size = 512")  # or most of the file would be empty pages
            store.execute("VACUUM INTO ?", [str(target / "store.sqlite")])


if __name__ == "__main__":
    main()
