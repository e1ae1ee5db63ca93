"""The audit of days that went wrong, on one store with a trip, a derate, a trade and a meter."""

import shutil
from collections import Counter
from unittest import mock

import pytest

from dayahead.audit.verify import verify
from db.ledger import row_hash, seal
from db.queries import Selection
from db.tables import entries, metadata
from db.tolerant_read import read
from tests.dayahead.audit.history import findings, located
from tests.dayahead.audit.test_tampering import undone, unguarded
from tests.support.desk import Desk
from tests.support.sold_days import DP, FOURTH, SECOND, THIRD, G, at, clear, series, sold


def span(begin, until):
    return "--from", f"{SECOND}T{begin}", "--until", f"{SECOND}T{until}"


@pytest.fixture(scope="module")
def rough_days(tmp_path_factory):
    """The 2nd goes wrong in every way, the 3rd opens by the meter, and the 4th has no orders."""
    desk = sold(Desk(tmp_path_factory.mktemp("rough")))
    at(desk, 2, "08:25").ok("trip", "g", "--at", f"{SECOND}T08:20", "--until", f"{SECOND}T09:00")
    at(desk, 2, "09:25").ok("trade", "g", *span("10:00", "11:00"), "--buy", 300, "--price", 85)
    at(desk, 2, "10:00").ok("derate", "g", *span("18:00", "19:00"), "--max-output-mw", 300)
    series(at(desk, 3, "08:00"), "metered", [400, 390, 0, 0], hour=20)
    series(desk, "imbalance", [120] * 12)
    return clear(desk, 4)


@pytest.fixture
def rough(rough_days, desk):
    shutil.copytree(rough_days.folder, desk.folder, dirs_exist_ok=True)
    return at(desk, 3, "14:00")


def reseal(connection):
    """Do what a forger who knows the format would do, so that only arithmetic can find a change."""
    hashes, previous = Counter(), ""
    for table in (table for table in metadata.sorted_tables if table is not entries):
        for row in read(connection, table):
            hashes[row["entry_id"]] += row_hash(table, row)
    for head in sorted(read(connection, entries), key=lambda head: head["id"]):
        previous = seal(previous, head, hashes[head["id"]])
        connection.execute(entries.update().where(entries.c.id == head["id"]).values(seal=previous))


FORGERIES = {
    "position_intervals SET auction_mw = 399": ("position", "auction_mw", SECOND),
    "position_intervals SET auction_mw = 399 WHERE start > '2025-06-04'": ("position", "", FOURTH),
    "trades SET price = 84": ("position", "trade_revenue", SECOND),
    "trades SET volume_mw = -200": ("position", "traded_mw", SECOND),
    "positions SET trade_ids = '[]'": ("position", "lists the trades", SECOND),
    "positions SET source = 'unbid'": ("position", "its source", SECOND),
    "events SET until = '2025-06-02 12:00:00.000000' WHERE kind = 'trip'": ("outage", "", SECOND),
    "events SET max_output_mw = 290 WHERE kind = 'derate'": ("outage", "290 MW", SECOND),
    "plans SET availability = '[]' WHERE drops > ''": ("drop", "no trip", SECOND),
    "plans SET drops = replace(drops, '400.0', '390.0')": ("sum", "energy_mwh", SECOND),
    "plans SET no_load_cost = no_load_cost + 1 WHERE drops > ''": ("sum", "no_load", SECOND),
    "series_intervals SET value = 391 WHERE value = 390": ("digest", "ingested", SECOND),
    "series_intervals SET value = 121 WHERE value = 120": ("settlement", "imbalance_price", SECOND),
    "states SET hours = 3 WHERE origin = 'meter'": ("meter", "hours", SECOND),
    "metered_states SET state_id = NULL": ("midnight", "not how", THIRD),
    "dispatches SET meter_version_id = NULL": ("link", "meter_version_id", SECOND),
    "settlements SET long_version_id = NULL": ("link", "long_version_id", SECOND),
    "settlements SET imbalance_cost_per_mwh = 21": ("settlement", "imbalance_price", THIRD),
    "settlements SET provisional = 0": ("settlement", "provisional", SECOND),
    "settlements SET trade_revenue = 0": ("settlement", "trade_revenue", SECOND),
    "settlements SET auction_revenue = 1": ("settlement", "auction_revenue", SECOND),
    "settlements SET startup_cost = 0": ("settlement", "startup_cost", SECOND),
    "settlement_intervals SET metered_mwh = NULL": ("settlement", "metered_mwh", SECOND),
}


def test_a_forgery_under_new_seals_is_found_by_its_arithmetic(rough):
    assert findings(rough, "--resolve", code=0) == []
    with unguarded(rough) as connection:
        for change, (check, words, day) in FORGERIES.items():
            with undone(connection):
                connection.exec_driver_sql(f"UPDATE {change}")
                reseal(connection)
                faults = verify(connection, Selection()).faults
            assert "seal" not in {fault.check for fault in faults}
            named = [f.message for f in faults if (f.check, str(f.date)) == (check, day)]
            assert any(words in message for message in named), (change, faults)


def test_a_settlement_from_before_a_trip_is_a_fault_until_the_day_is_settled_again(rough):
    trip = ("trip", "g", "--at", f"{THIRD}T10:00", "--until", f"{THIRD}T12:00")
    with mock.patch("flows.steps.events.update_sold_days"):  # as if the command were killed
        rough.ok(*trip)
    (fault,) = findings(rough)
    assert (fault["check"], fault["date"]) == ("outage", THIRD)
    assert "800.0 MWh" in fault["message"]
    rough.ok("settle")
    assert findings(rough, code=0) == []


def test_an_outage_in_the_fleet_file_is_a_fault_only_on_a_settled_day(desk):
    outage = {"from": f"{THIRD}T20:00", "to": f"{FOURTH}T04:00", "max_output_mw": 0}
    sold(desk).fleet(G | {"availability": [outage]}, tables=DP)
    found = {(row["severity"], row["date"]) for row in findings(desk)}
    assert found == {("fault", THIRD), ("note", FOURTH)}
    desk.write("fleet.toml", "[market")
    (note,) = findings(desk, code=0)
    assert "outages were not looked at" in note["message"]


def test_a_meter_that_runs_inside_an_outage_is_a_note(rough):
    rough.ok("trip", "g", "--at", f"{SECOND}T20:00", "--until", f"{SECOND}T21:00")
    assert located(findings(rough, code=0)) == {("outage", "g", SECOND)}


def test_a_meter_that_shows_the_house_load_passes(rough):
    series(rough, "metered", [-2, -2], hour=22)
    rough.ok("settle")
    assert findings(rough, code=0) == []


def story(desk, day, *options):
    told = {}
    for row in desk.rows("explain", "g", day, *options):
        told[row["topic"]] = f"{told.get(row['topic'], '')} {row['text']}"
    return told


def test_explain_tells_what_was_sold_what_happened_and_what_it_came_to(rough):
    told = story(rough, SECOND)
    assert "is not a plan" in told["engine"]
    assert "sold 9,600.0 MWh at 80.00 EUR/MWh" in told["sold"]
    assert "trips at 08:20, and is out until 09:00" in told["trip"]
    assert "from 400 to 0 MW" in told["drop"]
    assert "stop" not in told
    assert "T1 bought 300 MW at 85.00" in told["trade"]
    assert "790.0 MWh, where 1,600.0 MWh were scheduled" in told["meter"]
    for words in ("settled at 87,000.00", "trades cost 25,500.00", "provisional", "imbalance.csv"):
        assert words in told["settled"]
    third = story(rough, THIRD)
    assert "by the meter" in third["opening"]
    assert "assumed that the day would open running" in third["sold"]
    assert "No orders were made" in story(rough, FOURTH)["sold"]


def test_explain_names_what_keeps_the_schedule_from_the_position(rough):
    rough.ok("trade", "g", *span("02:00", "04:00"), "--sell", 50, "--price", 90)
    found = [row for row in rough.rows("explain", "g", SECOND) if row["topic"] == "imbalance"]
    assert [row["rules"] for row in found] == [
        "max_output",
        "availability min_down_time",
        "availability",
    ]
    assert "1,866.7 MWh less than is sold. The trip at 08:20 is in the way" in found[1]["text"]


def test_explain_sees_only_what_was_known_and_says_what_was_withdrawn(rough):
    then = story(rough, SECOND, "--as-of", f"{SECOND}T09:00+02:00")
    assert "trip" in then
    assert not {"trade", "derate", "meter"} & set(then)
    rough.ok("trade", "g", "--withdraw", "T1")
    assert "no longer counts" in story(rough, SECOND)["trade"]


def changes(desk, *options):
    return {(row["part"], row["key"]): row for row in desk.rows("diff", "g", SECOND, *options)}


def test_diff_traces_a_new_schedule_to_its_event(rough):
    found = changes(rough, "--new", 2)
    assert found["event", "trip from 2025-06-02 08:20 CEST"]["new"] == "until 2025-06-02 09:00 CEST"
    assert found["position", "sold_mwh"]["change"] == -300
    assert found["interval", "sold_mw"]["start"] == f"{SECOND}T08:00:00Z"
    assert found["settlement", "settled_profit"]["old"] == 264_000
    assert not any("derate" in key for _, key in found)


def test_diff_since_an_instant_shows_a_revised_reading_that_changes_no_schedule(rough):
    series(at(rough, 4, "08:00"), "metered", [380, 0], hour=21)
    rough.ok("settle")
    found = changes(rough, "--since", f"{THIRD}T20:00+02:00")
    assert {part for part, _ in found} == {"file", "interval", "settlement"}
    assert found["interval", "metered_mw"]["change"] == -10
    assert found["settlement", "settled_profit"]["change"] == -10 * (100 - 50)
    assert (
        "Nothing has changed" in rough.ok("diff", "g", SECOND, "--since", "2026-01-01T00:00Z").err
    )
    assert rough.cli("diff", "g", SECOND, "--since", "gate", "--old", 1).code == 2
