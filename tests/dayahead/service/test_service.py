"""`dayahead serve`, with real processes and a real Prefect server."""

import contextlib
import random
import signal
import socket
import time

import psutil
import pytest

from flows.plan import PLAN_LOCK
from flows.workspace import Workspace
from tests.support.desk import DAY, Desk
from tests.support.service import ask, events, flow_runs, serving
from tests.support.units import plain_table
from tests.support.waiting import descendants, wait_for

PASSWORD = "s3cr3t-w0rd"
SETTINGS = "[service]\nquiet_s = 0.5\nminutes_before_gate = 90\n"


def drop(desk, values, day=0, folder="."):
    source = desk.price_file(values, day)
    (desk.folder / "inbox" / folder).mkdir(parents=True, exist_ok=True)
    return source.rename(desk.folder / "inbox" / folder / source.name)


def daily_alarms(api):
    return [event for event in events(api, "dayahead.failure") if event["flow"] == "dayahead-daily"]


def process_of(service, run):
    for child in descendants(service.process):
        with contextlib.suppress(psutil.Error):
            if child.environ().get("PREFECT__FLOW_RUN_ID") == run["id"]:
                return child
    return None


def test_a_day_in_the_life_of_the_service(tmp_path, postgres_url):
    desk = Desk(tmp_path / "desk", postgres_url.replace(":@", f":{PASSWORD}@"))
    assert desk.address.url.password == PASSWORD
    desk.fleet(tables=SETTINGS + '[bidding]\nstrategy = "self"\n')
    desk.set_clock("2025-01-05T09:00+01:00")
    desk.write("db.py", "raise SystemExit('the user has a db.py')")
    inbox = desk.folder / "inbox"
    with serving(desk) as service:
        api = service.await_start()
        assert api.startswith("http://127.0.0.1:")
        second = desk.call("serve", "--port", 0)
        assert (second.code, "already running" in second.err) == (2, True)

        bad, good = drop(desk, [1, "oops", 3]), drop(desk, DAY)
        (stored,) = wait_for(lambda: events(api, "dayahead.plan.stored"))
        assert (stored["unit"], stored["last_day"]) == ("plain", "2025-01-06")
        assert (inbox / "done" / good.name).exists()
        assert (inbox / "failed" / bad.name).exists()
        assert "oops" in (inbox / "failed" / f"{bad.name}.reason.txt").read_text()
        assert "oops" in events(api, "dayahead.failure")[0]["reason"]
        assert events(api, "dayahead.prices.stored")[0]["files"] == good.name
        assert {run["created_by"]["type"] for run in flow_runs(api, "dayahead-plan")} == {
            "AUTOMATION"
        }

        wait_for(lambda: events(api, "dayahead.orders.written"))
        assert list((desk.folder / "outbox").rglob("*.csv"))

        # A command in this workspace finds the service's server.
        assert desk.call("ingest", desk.price_file(DAY, day=1)).code == 0
        assert len(flow_runs(api, "dayahead-ingest")) == 1

        (daily,) = ask(api, "deployments/filter", flows={"name": {"any_": ["dayahead-daily"]}})
        cron = daily["schedules"][0]["schedule"]
        assert (cron["cron"], cron["timezone"]) == ("30 10 * * *", "Europe/Berlin")
        assert service.stop(signal.SIGINT) == 0

    drop(desk, DAY, day=2)
    drop(desk, DAY, folder="cleared")
    desk.set_clock("2025-01-08T10:30+01:00")
    with serving(desk) as service:
        api = service.await_start()
        wait_for(lambda: len(desk.show("profit")) == 3)
        first = desk.show("profit")[0]
        assert first["settled_profit"] == pytest.approx(first["profit"])
        ask(api, f"deployments/{daily['id']}/create_flow_run")
        alarms = wait_for(lambda: daily_alarms(api))
        assert alarms[0]["reason"].startswith("no plan for 2025-01-09 for unit 'plain'")

        with Workspace(desk.folder).lock(PLAN_LOCK):  # the next daily run cannot finish
            run = ask(api, f"deployments/{daily['id']}/create_flow_run")
            wait_for(lambda: process_of(service, run)).kill()
            wait_for(lambda: len(daily_alarms(api)) == 2)
        assert sum("-9" in alarm["reason"] for alarm in daily_alarms(api)) == 1
        assert service.stop(signal.SIGTERM) == 0
    written = [path for path in tmp_path.rglob("*") if path.is_file() and "ui" not in path.parts]
    assert any(path.name == "prefect.db" for path in written)
    assert [path for path in written if PASSWORD.encode() in path.read_bytes()] == []


def test_a_service_that_is_killed_at_random_moments_ends_with_the_same_plans(desk, tmp_path):
    draw, calm = random.Random(4), Desk(tmp_path / "calm")
    weeks = [[draw.randint(-20, 80) for _ in range(24 * 7)] for _ in range(3)]
    for each in (desk, calm):
        each.fleet(plain_table(min_up_h=9, min_down_h=7), tables=SETTINGS)
    for number, week in enumerate(weeks):
        calm.ingest(week, 7 * number)
    calm.ok("run")

    for number, flow in enumerate(["dayahead-inbox", "dayahead-plan"]):
        drop(desk, weeks[number], 7 * number)
        with serving(desk) as service:
            service.await_start()
            wait_for(
                lambda flow=flow, log=service.log: f"for flow '{flow}'" in log.read_text(), 0.02
            )
            time.sleep(draw.uniform(0, 0.4))
            service.stop(signal.SIGKILL)
    with serving(desk) as service:
        service.await_start()
        # Now only Prefect's server dies, and the service recovers by itself.
        next(child for child in descendants(service.process) if "server" in child.cmdline()).kill()
        drop(desk, weeks[2], 14)
        api = service.await_start(count=2)
        wait_for(lambda: desk.current() == calm.current())
        assert "CRASHED" in {run["state_type"] for run in flow_runs(api, "dayahead-plan")}
        down = {"flow": "dayahead-plan", "reason": "The service was down."}
        wait_for(lambda: down in events(api, "dayahead.failure"))
        assert service.stop() == 0
    assert len(list((desk.folder / "inbox/done").iterdir())) == 3


@pytest.mark.parametrize("external", [False, True])
def test_the_service_does_not_start_without_a_server(desk, external):
    desk.fleet()
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        port = taken.getsockname()[1]
        if external:
            desk.env["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
        result = desk.cli("serve", "--port", port)
    expected = (1, "does not answer") if external else (2, "Choose another with --port")
    assert (result.code, expected[1] in result.err) == (expected[0], True)
