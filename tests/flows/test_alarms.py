"""Alarms, and the webhook that takes them to a person."""

import logging
from types import SimpleNamespace

import pytest

from flows.runtime.server import SERVE_LOCK
from flows.steps import alarms as module
from flows.steps.alarms import Alarms, WebhookError
from flows.workspace import Workspace
from tests.support.web import WEBHOOK_SECRET, files_with, webhook_for

HOUR_S = 3600


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=1e9)
    monkeypatch.setattr(module, "time", SimpleNamespace(time=lambda: clock.now_s))
    return clock


@pytest.fixture
def webhook_down(desk, monkeypatch):
    with webhook_for(desk) as server:
        monkeypatch.setenv("DAYAHEAD_ALARM_URL", server.url)
        yield server


@pytest.fixture
def webhook(webhook_down):
    return webhook_down.start()


def sound(desk, reason):
    """Raise an alarm as a process of its own would."""
    alarms = Alarms(Workspace(desk.folder))
    alarms.add("dayahead-plan", reason)
    alarms.deliver()


def reasons(webhook):
    return [[alarm["reason"] for alarm in message["alarms"]] for message in webhook.requests]


def test_a_fault_that_lasts_is_sent_once_in_six_hours(desk, webhook, clock):
    for _ in range(13):
        sound(desk, "no gas price")
        clock.now_s += HOUR_S
    assert reasons(webhook) == [["no gas price"]] * 3
    assert webhook.requests[0]["text"].endswith(":\n[dayahead-plan] no gas price")
    assert webhook.requests[0]["alarms"][0]["raised_at"] == "2001-09-09T01:46:40Z"


def test_a_fault_that_comes_back_is_news(desk, webhook):
    sound(desk, "no gas price")
    Alarms(Workspace(desk.folder)).clear("dayahead-plan")
    sound(desk, "no gas price")
    assert len(webhook.requests) == 2


def test_what_is_news_does_not_depend_on_a_webhook(desk, clock):
    alarms = Alarms(Workspace(desk.folder))
    assert [alarms.add("status", "late") for _ in range(2)] == [True, False]
    alarms.clear("status")
    assert [alarms.add("status", "late") for _ in range(2)] == [True, False]
    clock.now_s += 6 * HOUR_S
    assert alarms.add("status", "late")


def test_beyond_six_messages_an_hour_alarms_wait_and_come_together(desk, webhook, clock):
    for number in range(20):
        sound(desk, f"fault {number}")
    assert len(webhook.requests) == 6
    clock.now_s += HOUR_S
    assert Alarms(Workspace(desk.folder)).deliver() == 14
    assert reasons(webhook)[6] == [f"fault {number}" for number in range(10, 20)]
    assert "There are 4 earlier alarms." in webhook.requests[6]["text"]


def test_an_alarm_waits_for_a_webhook_that_is_down(desk, webhook_down, caplog):
    caplog.set_level(logging.DEBUG)
    alarms = Alarms(Workspace(desk.folder))
    with pytest.raises(WebhookError, match="Connection refused") as down:
        sound(desk, "no gas price")
    alarms.clear("dayahead-plan")
    webhook_down.start().script = [(404, f"no /hooks/{WEBHOOK_SECRET}")]
    with pytest.raises(WebhookError, match="answered 404") as refused:
        alarms.deliver()
    assert (alarms.deliver(), alarms.deliver()) == (1, 0)
    assert WEBHOOK_SECRET not in f"{down.value} {refused.value} {caplog.text}"
    assert files_with(desk.folder, WEBHOOK_SECRET) == []


def test_a_disk_that_takes_nothing_neither_silences_an_alarm_nor_repeats_it(desk, webhook):
    desk.write(".dayahead", "a file is in the folder's way")
    alarms = Alarms(Workspace(desk.folder))
    for _ in range(3):
        alarms.add("watcher", "the disk is full")
        alarms.deliver()
    assert reasons(webhook) == [["the disk is full"]]


def test_the_command_sends_a_bad_status_and_a_service_that_is_down(desk, webhook):
    desk.fleet()
    desk.set_clock("2025-01-05T09:00+01:00")
    with Workspace(desk.folder).lock(SERVE_LOCK):
        desk.ok("alarm", "--service")
    desk.set_clock("2025-01-05T11:30+01:00")
    assert [desk.cli("alarm", "--service").code for _ in range(2)] == [1, 1]
    late = "unit 'plain': late: there is no forecast for 2025-01-06. Ingest one."
    assert reasons(webhook) == [[late, "The service is not running."]]
    desk.write("fleet.toml", "[market")
    assert desk.cli("alarm").code == 1
    assert "not valid TOML" in reasons(webhook)[1][0]


def test_the_webhook_can_be_tried_out(desk, webhook):
    desk.ok("alarm", "--test")
    assert "This is a test" in webhook.requests[0]["text"]
    for url, said in (("", "is not set"), (f"{webhook.url} x", "not a web address")):
        desk.env["DAYAHEAD_ALARM_URL"] = url
        result = desk.cli("alarm", "--test")
        assert (result.code, said in result.err, WEBHOOK_SECRET in result.err) == (2, True, False)
