import hashlib

import numpy as np
import pytest

from tests.dayahead.audit.history import (
    DP,
    MONDAY,
    PEAKY,
    STEAM,
    TUESDAY,
    planned,
    run,
    with_history,
)
from tests.support.units import at, plain_table, running, window

DEAR_START = [{"cost": 5000, "limit_mw": 100, "floor_mw": 50}]


def said(desk, topic, *arguments, unit="plain", day=MONDAY):
    return [row for row in desk.rows("explain", unit, day, *arguments) if row["topic"] == topic]


def one_day(desk, prices, **changes):
    return planned(desk, prices, plain_table(**changes), lookahead_days=0)


def test_the_lineage_names_files_hashes_states_and_reasons(any_desk):
    rows = with_history(any_desk).rows("explain", "steam", TUESDAY, "--version", 3)
    text = {
        key: " ".join(r["text"] for r in rows if r["topic"] == key)
        for key in {r["topic"] for r in rows}
    }
    revised = any_desk.folder / "prices-2.csv"
    assert f"'{revised.name}'" in text["prices"]
    assert hashlib.sha256(revised.read_bytes()).hexdigest() in text["prices"]
    assert "superseded version 2" in text["plan"]
    assert "the opening state changed" in text["plan"]
    assert "before gate closure" in text["plan"]
    assert "a correction" in text["opening"]
    assert "a trip" in text["opening"]
    assert "no forecast for 2025-01-08" in text["guess"]
    assert text["engine"].startswith("dp")
    assert "fuel.csv" in said(any_desk, "fuel", unit="gas")[0]["text"]


def test_an_earlier_moment_gives_the_plan_that_was_known_then(desk):
    with_history(desk)
    (then,) = said(desk, "plan", "--as-of", "2025-01-05T09:01:30Z", unit="steam")
    assert then["text"].startswith("Version 1 of 1")
    _, fate = said(desk, "plan", "--version", 1, unit="steam")
    assert "Version 2 superseded it" in fate["text"]


def test_a_night_at_a_loss_is_weighed_against_stopping_and_starting(desk):
    one_day(desk, [50] * 8 + [20] * 8 + [50] * 8, startup=DEAR_START, initial=running(100))
    (night,) = said(desk, "loss")
    assert (night["start"], night["end"]) == (f"{at(8):%FT%TZ}", f"{at(16):%FT%TZ}")
    # A stop spares seven points of 50 MW, which lose 10 a MWh, and costs a start.
    assert night["alternative_loss"] == pytest.approx(5000 - 7 * 50 * 10)
    assert "1,500.00 EUR less" in night["text"]


def test_a_start_is_weighed_against_staying_off(desk):
    one_day(desk, [0] * 8 + [60] * 8 + [0] * 8, startup=DEAR_START)
    (start,), (stop,) = said(desk, "start"), said(desk, "stop")
    assert start["alternative_loss"] == pytest.approx(desk.column("profit", "profit")[0])
    assert stop["alternative_loss"] > 0


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"min_up_h": 30, "initial": running(50, hours=1)}, "min_up_time"),
        ({"availability": [window(0, 24, must_run=True)], "initial": running(50)}, "availability"),
        (
            {
                "ramp_down_mw_per_h": 1,
                "initial": running(100),
                "shutdown": {"cost": 0, "limit_mw": 50},
            },
            "ramp_down",
        ),
    ],
)
def test_a_loss_that_cannot_be_avoided_names_the_rule_that_binds(desk, changes, rule):
    (loss,) = said(one_day(desk, [10] * 24, **changes), "loss")
    assert loss["rules"] == rule
    assert loss["alternative_loss"] is None
    assert f"ruled out by {rule}" in loss["text"]


@pytest.mark.parametrize(("gap", "start_type"), [(59, "hot"), (60, "cold")])
def test_the_hours_off_line_are_those_that_chose_the_start_type(desk, gap, start_type):
    starts = [
        {"name": "hot", "cost": 1, "limit_mw": 100},
        {"name": "cold", "after_off_h": 15, "cost": 2, "limit_mw": 100},
    ]
    outage = window(2.25, 2 + gap / 4, max_output_mw=0)
    unit = plain_table(startup=starts, initial=running(100), availability=[outage])
    desk.fleet(unit, tables=DP, lookahead_days=0)
    desk.ingest([90] * 96, minutes=15)
    run(desk)
    assert desk.column("schedule", "online").count(False) == gap
    (stop,), (start,) = said(desk, "stop"), said(desk, "start")
    # The two clock times lie as far apart as the hours say.
    assert "is off-line from 02:00, with 0 MW at 02:15" in stop["text"]
    begins = f"{2 + gap // 4}:{gap % 4 * 15:02}"
    assert f"starts ({start_type}) at {begins}, after {gap / 4:g} h off-line" in start["text"]


def test_a_late_start_names_the_minimum_down_time_and_its_price(desk):
    (start,) = said(one_day(desk, [40] * 24, min_down_h=5, initial={"hours": 2}), "start")
    assert start["rules"] == "min_down_time"
    assert "3,000.00 EUR more" in start["text"]  # three more hours of 100 MW, earning 10 a MWh


def test_a_stop_names_the_outage_that_forces_it(desk):
    one_day(desk, [90] * 24, availability=[window(10, 12, max_output_mw=0)], initial=running(100))
    (stop,) = said(desk, "stop")
    assert (stop["rules"], stop["alternative_loss"]) == ("availability", None)


def test_a_day_off_says_what_running_would_have_lost(desk):
    (day,) = said(one_day(desk, [20] * 24, startup=DEAR_START), "day")
    assert day["alternative_loss"] == pytest.approx(5000 + 1.5 * 50 * 10)


@pytest.mark.parametrize(
    "shape",
    [
        STEAM,
        plain_table(
            name="steam",
            min_up_h=3,
            startup=[{"cost": 90, "limit_mw": 40}],
            shutdown={"cost": 0, "limit_mw": 40},
        ),
    ],
)
def test_every_event_is_explained_and_no_alternative_beats_the_plan(desk, shape):
    prices = np.repeat(np.random.default_rng(8).normal(32, 30, 24), 4).round(2)
    planned(desk, np.roll(prices, 1), shape, lookahead_days=1)
    weighed = []
    for day in desk.column("profit", "date"):
        told = desk.rows("explain", "steam", day)
        losses = [row for row in told if row["topic"] == "loss"]
        for row in desk.show("schedule", "--from", day, "--to", day):
            covering = [loss for loss in losses if loss["start"] <= row["start"] < loss["end"]]
            assert len(covering) == (row["profit"] < -0.005)
        started = desk.column("profit", "startup_cost", "--from", day, "--to", day)[0]
        assert started == shape["startup"][0]["cost"] * sum(r["topic"] == "start" for r in told)
        for row in told:
            if row["topic"] in ("start", "loss") and row["alternative_loss"] is None:
                assert "ruled out by" in row["text"]
            elif row["topic"] in ("start", "stop", "loss") and row["alternative_loss"] is not None:
                weighed.append(row["alternative_loss"])
    assert len(weighed) >= 8
    assert min(weighed) > -1e-6
    assert max(weighed) > 1000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("plan", MONDAY), "Did you mean 'plain'?"),
        (("plain", "2025-02-01"), "no plan for 2025-02-01"),
        (("plain", MONDAY, "--version", 4), "Choose from 1 to 1"),
        (("plain", MONDAY, "--as-of", "gate"), "as of 2025-01-05T11:00:00Z"),
    ],
)
def test_a_plan_that_is_not_there_gets_one_message(desk, arguments, message):
    result = planned(desk, PEAKY).cli("explain", *arguments)
    assert result.code == 2
    assert message in result.err


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM plan_intervals",
        "UPDATE unit_versions SET spec = '['",
        "UPDATE plans SET guessed_prices = '[]'",
        "UPDATE states SET phase = 'asleep'",
    ],
)
def test_a_damaged_plan_points_to_verify(desk, damage):
    with planned(desk, PEAKY).sql() as connection:
        connection.exec_driver_sql(damage)
    result = desk.cli("explain", "plain", MONDAY)
    assert result.code == 1
    assert "dayahead verify" in result.err
