import datetime as dt
import os
from typing import get_args
from unittest import mock

import pandas as pd
import pytest

import dayahead
from dayahead.audit.lookup import TOPICS
from dayahead.cli.show import Topic
from db.queries import PARTS, Selection
from db.store import Store
from flows.workspace import now
from schedmodel import InputError
from tests.dayahead.audit.history import (
    DP,
    MONDAY,
    PEAKY,
    STEAM,
    TUESDAY,
    planned,
    run,
    steps,
    with_history,
)
from tests.support.units import plain_table


def answers(desk, as_of=None):
    asked = [(topic, "forecast") for topic in get_args(Topic)] + [("prices", "cleared")]
    with Store(desk.address, now) as store, store.reading() as connection:
        return [
            TOPICS[topic](connection, Selection(as_of=as_of, price_kind=kind)).rows
            for topic, kind in asked
        ]


def test_as_of_gives_exactly_what_the_store_showed_then(any_desk):
    shown = {then: answers(any_desk) for then in steps(any_desk)}
    for then, rows in shown.items():
        assert answers(any_desk, dt.datetime.fromisoformat(then)) == rows
    assert any_desk.show("plans", "--as-of", min(shown)) == []
    assert all(shown[max(shown)])


def test_as_of_gate_leaves_out_what_came_after_gate_closure(desk):
    desk.set_clock("2025-01-05T10:59:00Z")
    planned(desk, [40] * 24).set_clock("2025-01-05T11:01:00Z")
    desk.ingest([50] * 24)
    assert set(desk.column("prices", "price", "--from", MONDAY, "--as-of", "gate")) == {40}
    assert "--from" in desk.cli("show", "prices", "--as-of", "gate").err


def test_profit_adds_up_by_unit_by_month_and_by_day(any_desk):
    first = {"date": "2025-01-30"}
    units = plain_table(initial=first), STEAM | {"initial": STEAM["initial"] | first}
    any_desk.fleet(*units, tables=DP)
    any_desk.ingest(PEAKY * 3, day=24)
    run(any_desk)
    daily = pd.DataFrame(any_desk.show("profit")).assign(month=lambda rows: rows.date.str[:7])
    for by, keys in (("unit", "unit"), ("month", "month"), ("day", "date")):
        found = pd.DataFrame(any_desk.show("profit", "--by", by)).set_index(keys)
        due = daily.groupby(keys)[[*PARTS, "cost", "profit"]].sum()
        pd.testing.assert_frame_equal(found[due.columns], due)
        assert found.settled_profit.isna().all()
    assert any_desk.column("profit", "days", "--by", "month", "--by", "unit") == [2, 1, 2, 1]


def test_the_parts_of_planned_and_settled_profit_add_up(any_desk):
    lines = with_history(any_desk).show("profit", "--split", "--by", "unit")
    assert [line["basis"] for line in lines] == ["planned", "settled"] * 2
    for line in lines:
        costs = sum(line[key] or 0 for key in (*PARTS[1:], "imbalance_cost"))
        assert line["revenue"] - costs == pytest.approx(line["profit"])
    (steam,) = any_desk.show("profit", "--by", "unit", "--unit", "steam")
    (monday,) = any_desk.show("profit", "--to", MONDAY, "--unit", "steam")
    assert (steam["days"], steam["settled_days"]) == (2, 1)
    assert steam["profit_of_settled_days"] == monday["profit"]
    assert steam["settled_profit"] == monday["settled_profit"] != monday["profit"]


def test_a_failed_run_is_listed_under_the_day_that_stopped_it(desk):
    rows = with_history(desk).show("runs", "--from", "2025-01-08")
    assert {(row["unit"], row["status"]) for row in rows} == {
        ("gas", "failed"),
        ("steam", "failed"),
    }


def test_frames_hold_the_rows_of_show_with_the_same_types_when_empty(any_desk):
    with mock.patch.dict(os.environ, with_history(any_desk).env):
        for topic in get_args(Topic):
            frame, rows = dayahead.query(topic), any_desk.show(topic)
            assert list(frame) == list(rows[0])
            numbers = frame.select_dtypes("float64")
            pd.testing.assert_frame_equal(numbers, pd.DataFrame(rows)[list(numbers)].astype(float))
            empty = dayahead.query(topic, first="2030-01-01")
            assert empty.dtypes.equals(frame.dtypes[list(empty)])
            assert all("reserve" in key for key in set(frame) - set(empty))
        intervals = dayahead.query("settlements", intervals=True)
        assert len(intervals) == len(any_desk.show("settlements", "--intervals")) == 48
        assert list(dayahead.query("profit", by="unit").unit) == ["gas", "steam"]


def test_a_frames_own_dates_and_instants_can_be_asked_for(desk):
    folder = with_history(desk).folder
    oldest = dayahead.query("plans", workspace=folder, unit="steam", first=TUESDAY).iloc[0]
    then = dayahead.query(
        "profit", workspace=folder, unit="steam", first=oldest.date, as_of=oldest.made_at
    )
    assert list(then.profit) == [oldest.profit]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"topic": "profits"}, "Did you mean 'profit'"),
        ({"topic": "profit", "by": "months"}, "Did you mean 'month'"),
        ({"topic": "state", "by": "unit"}, "only profit"),
        ({"topic": "prices", "kind": "clear"}, "Did you mean 'cleared'"),
        ({"topic": "state", "first": "6 January"}, "not a date"),
        ({"topic": "state", "as_of": dt.date(2025, 1, 6)}, "not an instant"),
        ({"topic": "state", "unit": "plane"}, "Did you mean 'plain'"),
    ],
)
def test_a_bad_question_gets_its_cure(desk, arguments, message):
    with pytest.raises(InputError, match=message):
        dayahead.query(**arguments, workspace=desk.fleet().parent)
