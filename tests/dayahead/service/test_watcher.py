"""When the watcher sends its events. Their way through Prefect is in test_service.py."""

from types import SimpleNamespace

import pytest

from dayahead.service import watcher
from flows.workspace import Workspace
from tests.support.units import plain_table


@pytest.fixture
def sent_within(desk, monkeypatch):
    """Watches for so many minutes of a made-up clock, and gives each event with its minute."""
    clock, sent = SimpleNamespace(now_s=0), []
    monkeypatch.setattr(watcher, "time", SimpleNamespace(monotonic=lambda: clock.now_s, sleep=id))
    monkeypatch.setattr(
        watcher, "announce", lambda _, event, **__: sent.append((clock.now_s // 60, event))
    )
    desk.fleet(tables="[service]\nquiet_s = 0\n")
    watching = watcher.Watcher(Workspace(desk.folder))

    def watch(minutes):
        sent.clear()
        for _ in range(minutes):
            watching.look()
            clock.now_s += 60
        return list(sent)

    return watch


def test_work_that_stays_undone_is_announced_less_and_less_often(desk, sent_within):
    desk.ingest([40] * 24)
    assert sent_within(30) == [(minute, watcher.WORK_DUE) for minute in (0, 1, 3, 7, 15, 25)]
    desk.ok("run", "--engine", "dp")
    assert sent_within(30) == []


def test_an_edit_of_the_fleet_file_is_acted_on_at_once(desk, sent_within):
    desk.ingest([40] * 24)
    desk.ok("run", "--engine", "dp")
    assert sent_within(1) == []
    desk.fleet(plain_table(marginal_cost=31.5))
    assert sent_within(1) == [(1, watcher.WORK_DUE)]


def test_a_file_whose_event_was_lost_is_announced_again(desk, sent_within):
    assert sent_within(1) == []
    desk.write("inbox/day.csv", "anything")
    assert sent_within(2) == [(1, watcher.FILE_ARRIVED), (2, watcher.FILE_ARRIVED)]
