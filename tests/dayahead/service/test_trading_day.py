"""A whole trading day under `dayahead serve`, with real processes, Prefect and PostgreSQL.

A rehearsal's clock stands still, so the service is started once for each time of day.
"""

import contextlib
import signal
from xml.etree import ElementTree

import openpyxl
import psutil
import pytest

from flows.plan import PLAN_LOCK
from flows.workspace import Workspace
from tests.flows.test_handover import DP, MONDAY, PEAK, STEAM, TRIP, quantities
from tests.support.desk import Desk
from tests.support.entsoe import TOKEN, TSO, Platform
from tests.support.service import ask, drop, events, flow_runs, serving
from tests.support.waiting import descendants, wait_for
from tests.support.web import WEBHOOK_SECRET, files_with, webhook_for

PASSWORD = "s3cr3t-w0rd"
SETTINGS = f"""{DP}
[service]
quiet_s = 0.5
minutes_before_gate = 90
[bidding]
strategy = "exclusive"
max_blocks = 2
[entsoe]
area = "DE-LU"
repeat_s = 1
{TSO}"""
CLEARED = [price + 5 for price in PEAK]


def test_a_trading_day(tmp_path, postgres_url):
    desk = Desk(tmp_path / "desk", postgres_url.replace(":@", f":{PASSWORD}@"))
    assert desk.address.url.password == PASSWORD
    desk.fleet(STEAM, tables=SETTINGS, lookahead_days=0)
    desk.write("db.py", "raise SystemExit('the user has a db.py')")
    with Platform(desk) as platform, webhook_for(desk).start() as webhook:
        with service_at(desk, "2025-01-05T09:00+01:00", signal.SIGINT) as (service, api):
            a_forecast_becomes_orders(desk, api, webhook)
        with service_at(desk, "2025-01-05T13:00+01:00") as (service, api):
            the_result_is_fetched_settled_and_handed_over(desk, api, platform, webhook)
        files_arrive_while_the_service_is_down(desk)
        with service_at(desk, f"{MONDAY}T12:25+01:00") as (service, api):
            a_trip_brings_a_second_revision(desk, api)
            later_facts_settle_the_day_again(desk, api)
            the_daily_run_raises_alarms(desk, service, api, webhook)

    assert (desk.folder / ".dayahead/prefect/prefect.db").exists()
    assert {request["securityToken"] for request in platform.requests} == {TOKEN}
    for secret in (PASSWORD, TOKEN, WEBHOOK_SECRET):
        assert files_with(tmp_path, secret) == []
        assert secret not in f"{desk.dump()} {webhook.requests}"


def a_forecast_becomes_orders(desk, api, webhook):
    assert api.startswith("http://127.0.0.1:")
    second = desk.call("serve", "--port", 0)
    assert (second.code, "already running" in second.err) == (2, True)

    bad, good = (drop(desk, desk.price_file(prices)) for prices in ([1, "oops", 3], PEAK))
    (stored,) = wait_for(lambda: events(api, "dayahead.plan.stored"))
    assert (stored["unit"], stored["last_day"]) == ("plain", MONDAY)
    assert (good.parent / "done" / good.name).exists()
    assert (bad.parent / "failed" / bad.name).exists()
    assert "oops" in (bad.parent / "failed" / f"{bad.name}.reason.txt").read_text()
    assert "oops" in events(api, "dayahead.failure")[0]["reason"]
    assert "oops" in wait_for(lambda: alarms(webhook, "dayahead-inbox"))[0]
    assert events(api, "dayahead.prices.stored")[0]["files"] == good.name
    assert {run["created_by"]["type"] for run in flow_runs(api, "dayahead-plan")} == {"AUTOMATION"}

    wait_for(lambda: events(api, "dayahead.orders.written"))
    assert [path.name for path in (desk.folder / "outbox").iterdir()] == [f"{MONDAY}-plain.csv"]
    assert flow_runs(api, "dayahead-fetch") == []


def the_result_is_fetched_settled_and_handed_over(desk, api, platform, webhook):
    before = desk.dump()
    (reason,) = wait_for(lambda: alarms(webhook, "dayahead-fetch"))
    assert "cannot be reached: Connection refused" in reason
    announced = {"source": "dayahead-fetch", "reason": reason}
    wait_for(lambda: announced in events(api, "dayahead.alarm"))
    assert desk.dump() == before

    platform.publish_prices(CLEARED)
    platform.start()
    wait_for(lambda: events(api, "dayahead.schedule.written"))
    assert desk.column("prices", "price", "--kind", "cleared") == CLEARED
    (day,), energies = desk.show("profit"), desk.column("schedule", "energy_mwh")
    assert day["settled_profit"] == pytest.approx(day["profit"] + 5 * sum(energies))
    assert sum(energies) > 1000
    assert (revision(desk), quantities(handed_over(desk))) == (1, energies)
    assert alarms(webhook, "dayahead-fetch") == [reason]


def files_arrive_while_the_service_is_down(desk):
    readings = f"start,output_mw\n{MONDAY}T10:00,97\n{MONDAY}T11:00,97\n"
    drop(desk, desk.write("meter.csv", readings), "metered")
    drop(desk, desk.price_file([200] * 24), "imbalance")
    desk.ingest(CLEARED, day=1, kind="cleared")  # this spares the test another fetch


def a_trip_brings_a_second_revision(desk, api):
    wait_for(lambda: position(desk, "imbalance_price")[10:12] == [200, 200])
    assert position(desk, "metered_mwh")[9:13] == [None, 97, 97, None]
    first = handed_over(desk)
    command(desk, *TRIP)
    wait_for(lambda: len(events(api, "dayahead.schedule.written")) == 2)
    second = handed_over(desk)
    assert (revision(desk), second.findtext("{*}mRID")) == (2, first.findtext("{*}mRID"))
    assert quantities(second)[:15] == [*quantities(first)[:12], 33.333, 0, 0]
    sheet = openpyxl.load_workbook(desk.folder / "outbox" / f"{MONDAY}-schedule.xlsx")["Schedule"]
    assert [row[2] for row in sheet.values][2:-1] == quantities(second)


def later_facts_settle_the_day_again(desk, api):
    def between(begin, end):
        return "--from", f"{MONDAY}T{begin}", "--until", f"{MONDAY}T{end}"

    command(desk, "trade", "plain", *between("13:00", "15:00"), "--buy", 100, "--price", 120)
    assert position(desk, "sold_mwh")[12:16] == [100, 0, 0, 100]
    command(desk, "derate", "plain", *between("16:00", "20:00"), "--max-output-mw", 60)
    wait_for(lambda: max(quantities(handed_over(desk))[16:]) == 60)
    command(desk, "unbid", MONDAY)
    assert position(desk, "sold_mwh")[12:16] == [0, -100, -100, 0]
    assert [run["state_type"] for run in flow_runs(api, "dayahead-dispatch")] == ["COMPLETED"] * 4
    wait_for(lambda: len(events(api, "dayahead.schedule.changed")) == 4)


def the_daily_run_raises_alarms(desk, service, api, webhook):
    (daily,) = ask(api, "deployments/filter", flows={"name": {"any_": ["dayahead-daily"]}})
    cron = daily["schedules"][0]["schedule"]
    assert (cron["cron"], cron["timezone"]) == ("30 10 * * *", "Europe/Berlin")
    ask(api, f"deployments/{daily['id']}/create_flow_run")
    (reason,) = wait_for(lambda: alarms(webhook, "dayahead-daily"))
    assert reason.startswith("no plan for 2025-01-07 for unit 'plain'")

    with Workspace(desk.folder).lock(PLAN_LOCK):  # the next daily run cannot finish
        run = ask(api, f"deployments/{daily['id']}/create_flow_run")
        wait_for(lambda: process_of(service, run)).kill()
        (crash,) = wait_for(lambda: alarms(webhook, "dayahead-daily")[1:])
    assert "-9" in crash
    wait_for(lambda: {"flow": "dayahead-daily", "reason": crash} in events(api, "dayahead.failure"))


@contextlib.contextmanager
def service_at(desk, instant, stop_signal=signal.SIGTERM):
    desk.set_clock(instant)
    with serving(desk) as service:
        yield service, service.await_start()
        assert service.stop(stop_signal) == 0
    service.log.rename(service.log.with_name(f"{instant}.log"))  # to be searched for secrets


def command(desk, *arguments):
    """Run a command in a process of its own, which finds the service's Prefect server."""
    result = desk.call(*arguments)
    assert result.code == 0, result.err


def position(desk, key):
    return desk.column("position", key, "--to", MONDAY)


def alarms(webhook, source):
    sent = [alarm for message in webhook.requests for alarm in message["alarms"]]
    return [alarm["reason"] for alarm in sent if alarm["source"] == source]


def handed_over(desk):
    return ElementTree.parse(desk.folder / "outbox" / f"{MONDAY}-schedule.xml").getroot()


def revision(desk):
    return int(handed_over(desk).findtext("{*}revisionNumber"))


def process_of(service, run):
    for child in descendants(service.process):
        with contextlib.suppress(psutil.Error):
            if child.environ().get("PREFECT__FLOW_RUN_ID") == run["id"]:
                return child
    return None
