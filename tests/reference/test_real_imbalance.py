"""A quarter of Belgian prices, with a few trips that are settled at the real imbalance prices."""

import csv
import datetime as dt
from zoneinfo import ZoneInfo

from tests.support.bookkeeper import Bookkeeper, by_quarter, instant
from tests.support.sold_days import DP, G

UNIT = G | {"marginal_cost": 95, "initial": G["initial"] | {"date": "2025-01-01"}}
TRIPS = {"2025-01-14T17:15+01:00": 3, "2025-02-11T08:00+01:00": 31, "2025-03-18T22:45+01:00": 9}


def test_a_real_quarter_with_trips_adds_up(desk, reference):
    file = reference / "series" / "be-2025-imbalance.csv"
    desk.fleet(UNIT, tables=DP, timezone="Europe/Brussels", lookahead_days=1)
    for kind, column in (("forecast", "cleared"), ("cleared",) * 2, ("imbalance",) * 2):
        desk.ok("ingest", file, "--kind", kind, "--column", column)
    desk.ok("run")
    desk.ok("settle")
    books, planned = Bookkeeper(UNIT, ZoneInfo("Europe/Brussels")), desk.show("schedule")
    books.auction = {q: 4 * mwh for q, mwh in by_quarter(desk.show("position"), "sold_mwh").items()}
    assert all(abs(books.auction[instant(r["start"])] - 4 * r["energy_mwh"]) < 0.1 for r in planned)
    for row in csv.DictReader(file.read_text().splitlines()):
        books.cleared[instant(row["start"])] = float(row["cleared"])
        books.long[instant(row["start"])] = float(row["imbalance"])
    books.short = books.long
    for at, hours in TRIPS.items():
        books.caps[at] = instant(at), instant(at) + dt.timedelta(hours=hours), 0
        desk.ok("trip", "g", "--at", at, "--until", books.caps[at][1].isoformat())
    assert books.check(desk) == 88
    days = desk.show("settlements")
    assert not any(day["provisional"] for day in days)
    assert {at[:10] for at in TRIPS} <= {day["date"] for day in days if day["imbalance_mwh"]}
    changed = [
        instant(a["start"]) for a, b in zip(planned, desk.show("schedule"), strict=True) if a != b
    ]
    assert changed[0] == instant(min(TRIPS))
    desk.ok("verify")
