"""What the worked cases leave open: open days, duties, meters that disagree, and bad input."""

import json
import os
from unittest import mock

import pytest

from flows.steps.inbox import empty_inbox
from flows.workspace import Workspace
from tests.db.test_formats import restore
from tests.support.sold_days import (
    DP,
    FOURTH,
    SECOND,
    THIRD,
    G,
    at,
    clear,
    end_of,
    on,
    outcome,
    outputs,
    planned,
    prices,
    sell,
    series,
    sold,
)
from tests.support.waiting import wait_for

STRATEGY = '[bidding]\nstrategy = "self"\n'


def trip(desk, begin, until, *more):
    return desk.ok("trip", "g", "--at", f"2025-06-{begin}", "--until", f"2025-06-{until}", *more)


def derate(desk, begin, until, mw):
    span = ("--from", f"2025-06-{begin}", "--until", f"2025-06-{until}")
    return desk.ok("derate", "g", *span, "--max-output-mw", mw)


def status(desk):
    (row,) = json.loads(desk.cli("status", "--format", "json").out)
    return row["status"]


def test_an_open_day_is_planned_around_a_trip_and_its_orders_are_named(desk):
    at(sell(planned(desk), 2), 2, "09:00").ok("bid", THIRD)
    told = trip(at(desk, 2, "10:05"), "02T10:00", "03T06:00").out
    assert "g needs new orders for 2025-06-03, whose gate closes at 2025-06-02 12:00" in told
    assert outputs(desk, THIRD)[:9] == [0] * 6 + [100, 200, 400]
    assert desk.show("position", *on(THIRD)) == []
    assert status(desk) == "rebid"
    desk.ok("bid", THIRD)
    assert outcome(clear(desk, 3), THIRD)[0] == 0
    desk.ok("verify", "--resolve")


def test_the_same_trip_changes_nothing_and_another_end_amends_it(desk):
    trip(at(sold(desk), 2, "14:05"), "02T14:00", "02T18:00")
    before = desk.dump()
    assert "Already on record" in trip(desk, "02T14:00", "02T18:00").out
    assert desk.dump() == before
    assert "Amended" in trip(at(desk, 2, "19:30"), "02T14:00", "02T21:00").out
    assert outputs(desk, SECOND)[14:] == [0] * 7 + [100, 200, 400]
    assert desk.column("events", "version") == [2]


def test_a_late_fact_leaves_a_later_runback_as_it_happened(desk):
    derate(at(sold(desk), 2, "14:05"), "02T14:00", "02T16:00", 250)
    derate(at(desk, 2, "20:00"), "02T08:00", "02T09:00", 390)
    assert outputs(desk, SECOND)[7:17] == [400, 390] + [400] * 5 + [250, 250, 400]


def test_a_withdrawn_derate_leaves_the_ramp_that_had_begun(desk):
    derate(at(sold(desk), 2, "10:00"), "02T18:00", "02T20:00", 200)
    at(desk, 2, "17:30").ok("derate", "g", "--from", f"{SECOND}T18:00", "--withdraw")
    assert outputs(desk, SECOND)[16:20] == [400, 200, 400, 400]


def test_a_derate_inside_an_interval_drops_at_its_instant(desk):
    derate(at(sold(desk), 2, "14:35"), "02T14:30", "02T15:00", 300)
    assert desk.column("schedule", "energy_mwh")[13:17] == [400, 350, 350, 400]
    desk.ok("verify")


def test_a_trip_before_the_auctions_result_heads_for_the_plan_until_that_is_in(desk):
    at(sell(planned(desk), 2), 2, "09:00").ok("bid", THIRD, "--strategy", "exclusive")
    assert "result is not in" in trip(at(desk, 2, "12:10"), "02T12:00", "03T02:00").out
    assert set(desk.column("position", "source", *on(THIRD))) == {"assumed"}
    assert set(desk.column("position", "imbalance_price", *on(THIRD))) == {None}
    prices(at(desk, 2, "13:00"), [-100] * 24, 3, "cleared")
    desk.ok("settle")
    assert outputs(desk, THIRD) == [0] * 24
    desk.ok("verify")


def test_a_restart_heads_for_what_the_next_day_has_sold(desk):
    trip(at(sold(desk), 2, "14:05"), "02T14:00", "02T18:00")
    span = ("--from", f"{SECOND}T15:00", "--until", f"{THIRD}T00:00")
    desk.ok("trade", "g", *span, "--buy", 400, "--price", 85)
    assert not any(outputs(desk, SECOND)[14:22])
    assert outputs(desk, SECOND)[-1] > 0
    assert outcome(desk, THIRD)[0] > -700


def test_a_trade_is_followed_without_zigzag_and_the_same_one_again_is_a_second(desk):
    deal = ("trade", "g", "--from", f"{SECOND}T12:00", "--until", f"{SECOND}T18:00")
    deal += ("--buy", 25, "--price", 70)
    assert "Recorded trade T1" in at(sold(desk), 2, "10:00").ok(*deal).out
    assert "T1 is the same trade" in desk.ok(*deal).err
    assert outputs(desk, SECOND)[12:17] == [350] * 5
    assert desk.column("trades", "id") == ["T1", "T2"]


def test_a_must_run_window_waits_for_a_unit_that_has_tripped(desk):
    duty = {"from": f"{SECOND}T00:00", "to": "2025-06-06T00:00", "must_run": True}
    sell(planned(desk, G | {"availability": [duty]}), 2)
    prices(desk, [10] * 48, 3)
    trip(at(desk, 2, "10:05"), "02T10:00", "03T06:00")
    assert outputs(desk, THIRD) == [0] * 6 + [100] + [200] * 17
    desk.ok("verify", "--resolve")


def test_an_outage_that_an_open_day_cannot_reach_in_time_is_a_drop(desk):
    planned(desk, G | {"min_up_h": 40})
    derate(desk, "02T06:00", "02T12:00", 0)
    assert desk.column("schedule", "energy_mwh")[5:12] == [400] + [0] * 6
    assert "sold as it is" in desk.ok("bid", SECOND, "--strategy", "exclusive").err
    assert outcome(clear(desk, 2), SECOND)[0] == 0
    desk.ok("verify", "--resolve")


def test_tidying_the_fleet_file_leaves_a_past_outage_on_record_until_it_is_forced_out(desk):
    outage = {"from": f"{SECOND}T14:00", "to": f"{SECOND}T18:00", "max_output_mw": 0}
    at(sold(desk), 2, "14:05").fleet(G | {"availability": [outage]}, tables=DP)
    assert status(desk) == "undispatched"
    desk.ok("run")
    assert status(desk) == "unsettled"
    desk.ok("settle")
    lasting = {"from": f"{SECOND}T00:00", "max_output_mw": 400}
    at(desk, 3, "09:00").fleet(G | {"availability": [lasting]}, tables=DP)
    desk.ok("run")
    assert desk.rows("settle") == []
    assert outcome(desk, SECOND)[0] == -2300
    desk.ok("run", "--force", "--from", SECOND)
    desk.ok("settle")
    assert outcome(desk, SECOND) == (0, 264_000)


@pytest.mark.parametrize(
    ("readings", "cost", "end"),
    [
        ([400] * 24, 504_000, ("running", 44, 400)),
        ([400] * 20 + [0] * 4, 420_000, ("off", 4, 0)),
        ([400] * 8 + [0] * 4 + [400] * 12, 425_000, ("running", 12, 400)),
        ([400] * 23, 504_000, ("running", 44, 400)),
    ],
)
def test_the_meter_decides_whether_the_unit_ran(desk, readings, cost, end):
    series(at(sold(desk), 3, "08:00"), "metered", readings)
    desk.ok("settle")
    assert (desk.column("settlements", "cost")[0], end_of(desk, SECOND)) == (cost, end)
    assert outputs(desk, THIRD)[0] == (100 if end[0] == "off" else 400)
    desk.ok("verify")


def test_a_finer_meter_that_agrees_with_a_trip_inside_an_hour_disputes_nothing(desk):
    trip(at(sold(desk), 2, "14:50"), "02T14:45", "03T20:00")
    before = desk.column("settlements", "cost")[0], end_of(desk, SECOND)
    series(at(desk, 3, "08:00"), "metered", [400] * 3 + [0] * 37, hour=14, minutes=15)
    desk.ok("settle")
    assert (desk.column("settlements", "cost")[0], end_of(desk, SECOND)) == before
    desk.ok("verify")


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_restart_that_the_meter_denies_leaves_the_hours_since_the_trip(desk, minutes):
    trip(at(sold(desk), 2, "14:50"), "02T14:40", "02T18:00")
    series(at(desk, 3, "08:00"), "metered", [0] * (9 * 60 // minutes), hour=15, minutes=minutes)
    desk.ok("settle")
    assert end_of(desk, SECOND) == ("off", 9.33, 0)
    desk.ok("verify")


def test_a_correction_overrides_the_meter_and_a_withdrawal_gives_the_schedule_back(desk):
    series(at(sold(desk), 3, "08:00"), "metered", [0] * 4, hour=20)
    desk.ok("settle")
    desk.ok("correct", "g", "--date", SECOND, "--phase", "off", "--hours", 1)
    assert outputs(desk, THIRD)[:3] == [0, 0, 100]
    desk.ok("correct", "g", "--date", SECOND, "--withdraw")
    desk.ok("withdraw", SECOND, "--kind", "metered", "--unit", "g")
    desk.ok("settle")
    assert outcome(desk, SECOND) == outcome(desk, THIRD) == (0, 264_000)


def test_a_unit_that_ran_on_through_its_shut_down_is_charged_no_start(desk):
    planned(desk).ok("bid", SECOND)
    at(desk, 1, "12:30").ok("unbid", SECOND)
    series(at(clear(desk, 2), 3, "08:00"), "metered", [420] * 24)
    desk.ok("settle")
    assert desk.column("settlements", "cost") == [24 * (420 * 50 + 1000)]
    assert end_of(desk, SECOND) == ("running", 44, 400)


def test_series_of_different_lengths_meet_at_the_shortest(desk):
    series(at(sold(desk), 3, "08:00"), "metered", [400, 360, 440, 400], hour=10, minutes=15)
    series(desk, "imbalance", [200, 10], hour=10, minutes=30)
    desk.ok("settle")
    assert outcome(desk, SECOND) == (0, 264_000 - 10 * 200 + 10 * 10)
    assert desk.column("position", "minutes", *on(SECOND))[9:15] == [60, 15, 15, 15, 15, 60]


def test_with_a_strategy_in_force_a_day_without_orders_sells_nothing(desk):
    planned(desk, tables=STRATEGY)
    assert status(at(desk, 1, "11:30")) == "no_orders"
    prices(at(desk, 1, "13:00"), [80] * 24, kind="cleared")
    assert "no orders were made" in desk.ok("settle").err
    assert outcome(desk, SECOND) == (500, 3000)
    desk.ok("bid", SECOND, "--force")
    assert outcome(desk, SECOND) == (0, 264_000)
    desk.ok("verify")


def test_a_strategy_that_is_named_after_the_gate_does_not_reach_back(desk):
    at(planned(desk), 1, "12:30").fleet(G, tables=DP + STRATEGY)
    assert outcome(clear(desk, 2), SECOND) == (0, 264_000)


def test_a_forced_run_leaves_the_day_that_is_under_way_as_it_was_sold(desk):
    prices(at(planned(desk), 2, "10:30"), [10] * 72)
    desk.ok("run", "--force")
    assert outputs(desk, SECOND) == [400] * 24
    assert not any(outputs(desk, FOURTH))


def test_a_later_initial_date_goes_before_an_earlier_correction_but_not_a_later_one(desk):
    correction = ("correct", "g", "--date", SECOND, "--phase", "off", "--hours", 9)
    planned(desk).ok(*correction)
    desk.fleet(G | {"initial": G["initial"] | {"date": THIRD}}, tables=DP)
    desk.ok("run")
    assert outputs(desk, THIRD)[0] == 400
    desk.ok(*correction)
    assert outputs(desk, THIRD)[0] == 100
    desk.ok("verify")


def test_meter_and_imbalance_files_are_taken_from_the_inbox(desk):
    planned(desk, tables="[service]\nquiet_s = 0\n")
    rows = f"{SECOND}T00:00+02:00,1\n{SECOND}T01:00+02:00,2\n"
    for folder, header in (
        ("metered/g", "output_mw"),
        ("metered/h", "output_mw"),
        ("imbalance", "price"),
    ):
        (desk.folder / "inbox" / folder).mkdir(parents=True)
        desk.write(f"inbox/{folder}/file.csv", f"start,{header}\n{rows}")
    with mock.patch.dict(os.environ, desk.env):
        (refusal,) = empty_inbox(Workspace.at()).refused
    assert "no unit 'h'" in refusal
    assert desk.column("metered", "output_mw") == desk.column("imbalance", "short") == [1, 2]


@pytest.mark.parametrize("name", ["0001", "0002"])
def test_an_old_store_with_output_inside_an_outage_is_found_out_and_settled_again(any_desk, name):
    desk = any_desk
    restore(desk, name)
    desk.set_clock("2025-01-09T10:00+01:00")
    (before,) = desk.show("settlements")
    assert sum(desk.column("position", "sold_mwh")) == pytest.approx(before["energy_mwh"], abs=1.2)
    outage = "{ from = 2025-01-06T12:00:00, to = 2025-01-06T16:00:00, max_output_mw = 0 }, "
    fleet = (desk.folder / "fleet.toml").read_text()
    desk.write("fleet.toml", fleet.replace("availability = [", f"availability = [{outage}"))
    assert "outage" in desk.cli("verify").out
    assert desk.cli("verify").code == 1
    (after,) = desk.rows("settle")
    assert (after["version"], after["imbalance_mwh"] >= 400) == (2, True)
    desk.ok("verify")


def test_a_trip_that_is_killed_halfway_is_finished_by_the_next_command(desk):
    at(sold(desk), 2, "14:05")
    process = desk.spawn("trip", "g", "--at", f"{SECOND}T14:00", "--until", f"{THIRD}T20:00")
    wait_for(lambda: desk.show("events"), 0.02)
    process.kill()
    process.communicate()
    assert status(desk) != "ok"
    desk.ok("settle")
    desk.ok("run")
    assert (outcome(desk, SECOND), outcome(desk, THIRD)) == ((-4000, 74_000), (-8700, -156_000))
    assert status(desk) == "ok"
    desk.ok("verify")


def test_bad_input_gets_one_message_and_stores_nothing(desk):
    before = at(sold(desk), 2, "14:05").dump()
    span = f"--from {SECOND}T15:00 --until {SECOND}T16:00"
    meter = desk.write(
        "kwh.csv", f"start,output_mw\n{SECOND}T00:00,400000\n{SECOND}T01:00,400000\n"
    )
    for command, message in {
        f"trip g --at {SECOND}T14:00 --until {SECOND}T13:00": "is not after",
        f"trip g --at {SECOND}T14:00": "--until",
        "trip g --at 2025-10-26T02:30 --until 2025-10-27T00:00": "skip or repeat",
        f"trip g --at {SECOND} --until {THIRD}T00:00": "not a date with a time",
        f"trip g --at noon --until {THIRD}T00:00": "Write a date and a time",
        f"trip gg --at {SECOND}T14:00 --until {THIRD}T00:00": "Did you mean 'g'",
        "trip g --at 2024-06-02T14:00 --until 2024-06-02T15:00": "begins on 2025-06-02",
        f"trip g --at {SECOND}T14:00 --withdraw": "has no trip",
        f"derate g {span} --max-output-mw -1": "0 MW or more",
        f"derate g {span} --max-output-mw nan": "0 MW or more",
        f"trade g {span} --buy 5 --sell 5 --price 1": "either --buy or --sell",
        f"trade g {span} --buy -5 --price 1": "more than 0",
        f"trade g {span} --buy 5 --price inf": "a real price",
        f"trade g --from {SECOND}T15:05 --until {SECOND}T16:00 --buy 5 --price 1": "quarter-hours",
        f"trade g --from {THIRD}T23:00 --until {FOURTH}T01:00 --buy 5 --price 1": "is open until",
        "trade g --withdraw T7": "has no trade",
        "unbid 2025-07-01": "has no plan",
        f"ingest {meter} --kind metered --unit g": "kW",
        f"ingest {meter} --kind metered": "--unit",
    }.items():
        result = desk.cli(*command.split())
        assert (result.code, result.err.count("\n"), message in result.err) == (2, 1, True), result
    assert desk.dump() == before
