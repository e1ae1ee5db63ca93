"""When the watcher sends its events. Their way through Prefect is in test_trading_day.py."""

from types import SimpleNamespace

import pytest

from dayahead.service import timers, watcher
from flows.runtime import support
from flows.runtime.support import ALARM, FAILURE, FETCH_DUE, FILE_ARRIVED, WORK_DUE
from flows.steps.fetch import FETCH_LOCK
from flows.workspace import Workspace
from tests.support.units import plain_table
from tests.support.web import webhook_for

ENTSOE = '[entsoe]\narea = "ES"\n'


@pytest.fixture
def clock():
    return SimpleNamespace(now_s=0, fetched_s=-1, fetches_end=True)


@pytest.fixture
def webhook_down(desk):
    with webhook_for(desk) as server:
        yield server


@pytest.fixture
def sent_within(desk, clock, monkeypatch):
    """Watches for so many minutes of a made-up clock, and gives each event with its minute."""
    sent = []

    def announce(_, event, **__):
        sent.append((clock.now_s // 60, event))
        if event == FETCH_DUE and clock.fetches_end:
            clock.fetched_s = clock.now_s

    time = SimpleNamespace(monotonic=lambda: clock.now_s, time=lambda: clock.now_s, sleep=id)
    for module in (watcher, timers):
        monkeypatch.setattr(module, "time", time)
    for module in (watcher, timers, support):
        monkeypatch.setattr(module, "announce", announce)
    monkeypatch.setattr(timers, "last_round_s", lambda _: clock.fetched_s)
    desk.fleet(tables="[service]\nquiet_s = 0\n")
    watching = watcher.Watcher(Workspace(desk.folder))

    def watch(minutes, *wanted):
        sent.clear()
        for name, value in desk.env.items():
            monkeypatch.setenv(name, value)
        for _ in range(minutes):
            watching.look()
            clock.now_s += 60
        return [pair for pair in sent if pair[1] in (wanted or (WORK_DUE, FILE_ARRIVED))]

    return watch


def test_work_that_stays_undone_is_announced_less_and_less_often(desk, sent_within):
    desk.ingest([40] * 24)
    assert sent_within(30) == [(minute, WORK_DUE) for minute in (0, 1, 3, 7, 15, 25)]
    desk.ok("run", "--engine", "dp")
    assert sent_within(30) == []


def test_an_edit_of_the_fleet_file_is_acted_on_at_once(desk, sent_within):
    desk.ingest([40] * 24)
    desk.ok("run", "--engine", "dp")
    assert sent_within(1) == []
    desk.fleet(plain_table(marginal_cost=31.5))
    assert sent_within(1) == [(1, WORK_DUE)]


def test_a_file_whose_event_was_lost_is_announced_again(desk, sent_within):
    assert sent_within(1) == []
    desk.write("inbox/day.csv", "anything")
    assert sent_within(2) == [(1, FILE_ARRIVED), (2, FILE_ARRIVED)]


def minutes_of(sent):
    return [minute for minute, _ in sent]


def test_prices_are_asked_for_from_the_gate_until_they_are_there(desk, sent_within):
    desk.set_clock("2025-01-05T12:00+01:00")
    assert sent_within(1, FETCH_DUE) == []
    desk.fleet(tables=ENTSOE)
    desk.set_clock("2025-01-05T11:59+01:00")
    assert sent_within(1, FETCH_DUE) == []
    desk.set_clock("2025-01-05T12:00+01:00")
    assert minutes_of(sent_within(11, FETCH_DUE)) == [2, 7, 12]
    desk.ingest([40] * 24, kind="cleared")
    assert sent_within(6, FETCH_DUE) == []


def test_a_fetch_that_never_ran_is_asked_for_again_but_none_beside_another(
    desk, clock, sent_within
):
    desk.fleet(tables=ENTSOE + "repeat_s = 1")
    desk.set_clock("2025-01-05T12:00+01:00")
    clock.fetches_end = False
    assert minutes_of(sent_within(2, FETCH_DUE)) == [0, 1]
    with Workspace(desk.folder).lock(FETCH_LOCK):
        assert sent_within(2, FETCH_DUE) == []


def test_imbalance_prices_are_asked_for_once_an_hour(desk, clock, sent_within):
    desk.fleet(tables=ENTSOE + 'service_fetches = ["imbalance"]')
    desk.set_clock("2025-01-07T09:00+01:00")
    assert minutes_of(sent_within(1, FETCH_DUE)) == [0]
    clock.now_s = 59 * 60
    assert minutes_of(sent_within(2, FETCH_DUE)) == [60]


def test_a_status_that_stays_bad_raises_one_alarm_which_waits_for_the_webhook(
    desk, sent_within, webhook_down
):
    desk.set_clock("2025-01-05T11:30+01:00")
    assert minutes_of(sent_within(7, ALARM)) == [5]
    webhook_down.start()
    assert sent_within(2, ALARM) == []
    (message,) = webhook_down.requests
    assert "[status] unit 'plain': late: there is no forecast" in message["text"]


def test_a_broken_fleet_file_raises_one_alarm_each_time(desk, sent_within, webhook_down):
    desk.set_clock("2025-01-05T09:00+01:00")
    webhook = webhook_down.start()
    for _ in range(2):
        desk.write("fleet.toml", "[market")
        assert [event for _, event in sent_within(3, FAILURE, ALARM)] == [FAILURE, ALARM]
        desk.fleet()
        assert sent_within(1, FAILURE, ALARM) == []
    assert ["not valid TOML" in message["text"] for message in webhook.requests] == [True, True]
