import csv
import os
from pathlib import Path

import pytest
import sqlalchemy

from flows.steps.bid import bid_open_days, has_orders_due
from flows.steps.settle import has_settlements_due, settle_fleet
from flows.workspace import Workspace
from tests.support.units import plain_table

HIGH, LOW = [90] * 24, [-50] * 24
EXCLUSIVE = 'strategy = "exclusive"'


def has_trading_work(workspace):
    return has_settlements_due(workspace) or has_orders_due(workspace)


@pytest.fixture
def call(monkeypatch):
    def on_desk(step, desk):
        for name, value in desk.env.items():
            monkeypatch.setenv(name, value)
        return step(Workspace.at(desk.folder))

    return on_desk


def outbox(desk):
    files = sorted((desk.folder / "outbox").glob("*.csv"))
    return {path.name: list(csv.DictReader(path.read_text().splitlines())) for path in files}


def test_each_open_day_gets_a_file_once(trade, any_desk, call):
    desk = trade(HIGH * 2, on=any_desk, live=True, bidding=EXCLUSIVE)
    assert call(has_trading_work, desk)
    files = [row["file"] for row in call(bid_open_days, desk).rows]
    assert files == ["outbox/2025-01-06-plain.csv", "outbox/2025-01-07-plain.csv"]
    stored = desk.dump()
    assert not call(has_trading_work, desk)
    assert (call(bid_open_days, desk).rows, desk.dump()) == ([], stored)
    printed = csv.DictReader(desk.ok("bid", "2025-01-06", "--format", "csv").out.splitlines())
    for row, written in zip(printed, outbox(desk)["2025-01-06-plain.csv"], strict=True):
        assert written.items() <= row.items()


@pytest.mark.parametrize(("live", "bidding"), [(True, ""), (False, EXCLUSIVE)])
def test_nothing_is_bid_without_a_strategy_or_for_history(trade, call, live, bidding):
    desk = trade(HIGH, live=live, bidding=bidding)
    assert not call(has_trading_work, desk)
    assert call(bid_open_days, desk).rows == []
    assert not desk.dump()["bids"]


def test_an_award_changes_tomorrows_file_and_leaves_todays(trade, slow, call):
    desk = trade(HIGH * 2, slow, live=True, bidding=EXCLUSIVE)
    call(bid_open_days, desk)
    desk.set_clock("2025-01-05T12:00:00Z")
    desk.ingest(LOW, kind="cleared")
    assert call(has_trading_work, desk)
    assert [row["settled_profit"] for row in call(settle_fleet, desk).rows] == [0]
    assert [row["file"] for row in call(bid_open_days, desk).rows] == [
        "outbox/2025-01-07-plain.csv"
    ]
    assert {row["type"] for row in outbox(desk)["2025-01-07-plain.csv"]} == {"block"}
    assert not call(has_trading_work, desk)


def test_a_stale_plan_is_not_bid(trade, call):
    desk = trade(HIGH, live=True, bidding=EXCLUSIVE)
    desk.ingest(LOW)
    assert not call(has_trading_work, desk)
    assert call(bid_open_days, desk).rows == []


def test_a_strategy_that_a_person_chose_is_kept_for_that_day(trade, call):
    desk = trade(HIGH, live=True, bidding=EXCLUSIVE)
    desk.ok("bid", "2025-01-06", "--strategy", "self")
    assert len(outbox(desk)["2025-01-06-plain.csv"]) == 24
    desk.ingest(LOW)
    desk.ok("run")
    assert [row["strategy"] for row in call(bid_open_days, desk).rows] == ["self"]
    assert outbox(desk) == {"2025-01-06-plain.csv": []}


def test_a_write_that_was_cut_short_shows_no_file_and_is_made_up_for(trade, call, monkeypatch):
    desk = trade(HIGH, live=True, bidding=EXCLUSIVE)

    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left" in call(bid_open_days, desk).failures[0]
    assert not outbox(desk)
    assert call(has_trading_work, desk)
    call(bid_open_days, desk)
    assert [path.name for path in (desk.folder / "outbox").iterdir()] == ["2025-01-06-plain.csv"]
    assert len(desk.dump()["bids"]) == 1


def test_unit_names_are_harmless_in_the_outbox(trade, call):
    units = [plain_table(name=name) for name in ("../../x", "=cmd()")]
    desk = trade(HIGH, *units, live=True, bidding='strategy = "self"')
    assert {Path(row["file"]).parent.name for row in call(bid_open_days, desk).rows} == {"outbox"}
    rows = [rows[0] for rows in outbox(desk).values()]
    assert [row["unit"] for row in rows] == ["'=cmd()", "../../x"]
    assert all(row["order"][0].isalpha() for row in rows)


def test_looking_for_work_takes_no_more_queries_after_a_long_history(trade, desk, call, tmp_path):
    counts = []

    def count(*_):
        counts[-1] += 1

    for days, each in ((3, desk), (18, type(desk)(tmp_path / "long"))):
        trade(HIGH * days, on=each).ingest(HIGH * days, kind="cleared")
        each.ok("settle")
        counts.append(0)
        sqlalchemy.event.listen(sqlalchemy.Engine, "before_cursor_execute", count)
        try:
            assert not call(has_trading_work, each)
        finally:
            sqlalchemy.event.remove(sqlalchemy.Engine, "before_cursor_execute", count)
    assert counts[0] == counts[1]
