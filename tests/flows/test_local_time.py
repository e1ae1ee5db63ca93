"""Plants whose clock is not the auction's."""

import datetime as dt
import json
import re

import pytest

from flows.fleet import read_fleet
from tests.dayahead.audit.history import DP, MONDAY, run
from tests.support.units import at, plain_table

HELSINKI = {"timezone": "Europe/Brussels", "local_timezone": "Europe/Helsinki"}
DAYTIME = [0] * 8 + [60] * 16
EASTERN = ["Helsinki", "Tallinn", "Riga", "Vilnius", "Sofia", "Athens", "Bucharest"]


@pytest.mark.parametrize("city", [*EASTERN, "Lisbon", "Dublin"])
def test_init_takes_days_and_gate_from_the_auction(desk, city):
    desk.set_clock("2025-01-05T09:00Z")
    assert "Warning" not in desk.ok("init", "--timezone", f"Europe/{city}").err
    market = read_fleet(desk.folder / "fleet.toml").market
    assert market.local_zone.key == f"Europe/{city}"
    assert market.gate_closure_for(dt.date(2025, 7, 1)).isoformat() == "2025-06-30T10:00:00+00:00"
    ingested = desk.ingest(DAYTIME, start=dt.datetime(2025, 1, 5, 23, tzinfo=dt.UTC))
    assert (ingested.err, len(desk.show("prices"))) == ("", 24)


@pytest.mark.parametrize("zone", ["Europe/Madrid", "Europe/Istanbul", "Australia/Sydney"])
def test_init_leaves_other_zones_alone(desk, zone):
    desk.ok("init", "--timezone", zone)
    market = read_fleet(desk.folder / "fleet.toml").market
    assert (market.timezone, market.local_timezone) == (zone, None)


def test_a_fleet_on_the_local_day_keeps_working_with_a_warning(desk):
    desk.fleet(tables=DP, timezone="Europe/Helsinki")
    refused = desk.cli("ingest", desk.price_file(DAYTIME))
    assert (refused.code, "Central European Time" in refused.err) == (2, True)
    desk.ingest(DAYTIME, start=at(-1))
    assert 'local_timezone = "Europe/Helsinki"' in run(desk).err
    assert desk.column("schedule", "start")[0] == "2025-01-05T22:00:00Z"


def test_a_window_is_typed_in_local_time(desk):
    outage = {"from": "2025-01-06T12:00:00", "to": "2025-01-06T14:00:00", "max_output_mw": 0}
    fleet = read_fleet(desk.fleet(plain_table(availability=[outage]), **HELSINKI))
    assert fleet.units[0].availability[0].begin == dt.datetime(2025, 1, 6, 10, tzinfo=dt.UTC)


def test_explain_diff_and_the_report_show_local_time(desk):
    desk.fleet(tables=DP, lookahead_days=0, **HELSINKI)
    desk.ingest([0, *DAYTIME[:-1]])
    run(desk)
    desk.ingest(DAYTIME)
    run(desk)
    assert "in Europe/Helsinki time" in desk.ok("explain", "plain", MONDAY).out
    start = next(row for row in desk.rows("explain", "plain", MONDAY) if row["topic"] == "start")
    clock = dt.datetime.fromisoformat(start["start"]) + dt.timedelta(hours=2)
    assert f"It starts at {clock:%H:%M}," in start["text"]
    assert "Until Tue 01:00" in start["text"]
    assert "2025-01-06 09:00 EET" in desk.ok("diff", "plain", MONDAY).out
    desk.ok("report")
    page = (desk.folder / "report.html").read_text()
    shared = json.loads(re.search(r'id="shared"[^>]*>(.*?)</script>', page, re.S)[1])
    assert shared["clocks"] == [[at(0).timestamp(), 7200, "EET"]]
    assert shared["midnights"] == [at(0).timestamp(), at(24).timestamp()]
    assert "Europe/Helsinki time" in page
