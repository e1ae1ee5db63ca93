"""How `dayahead serve` starts and recovers. test_trading_day.py follows it through a day."""

import random
import signal
import socket
import time

import pytest

from tests.support.desk import Desk
from tests.support.service import drop, events, flow_runs, serving
from tests.support.units import plain_table
from tests.support.waiting import descendants, wait_for
from tests.support.web import webhook_for

SETTINGS = "[service]\nquiet_s = 0.5\nminutes_before_gate = 90\n"


def test_a_service_that_is_killed_at_random_moments_ends_with_the_same_plans(desk, tmp_path):
    draw, calm = random.Random(4), Desk(tmp_path / "calm")
    weeks = [[draw.randint(-20, 80) for _ in range(24 * 7)] for _ in range(3)]
    for each in (desk, calm):
        each.fleet(plain_table(min_up_h=9, min_down_h=7), tables=SETTINGS)
    for number, week in enumerate(weeks):
        calm.ingest(week, 7 * number)
    calm.ok("run")

    for number, flow in enumerate(["dayahead-inbox", "dayahead-plan"]):
        drop(desk, desk.price_file(weeks[number], 7 * number))
        with serving(desk) as service:
            service.await_start()
            wait_for(
                lambda flow=flow, log=service.log: f"for flow '{flow}'" in log.read_text(), 0.02
            )
            time.sleep(draw.uniform(0, 0.4))
            service.stop(signal.SIGKILL)
    with webhook_for(desk).start() as webhook, serving(desk) as service:
        api = service.await_start()
        down = {"flow": "dayahead-plan", "reason": "The service was down."}
        wait_for(lambda: down in events(api, "dayahead.failure"))
        # Now only Prefect's server dies, and the service recovers by itself.
        next(child for child in descendants(service.process) if "server" in child.cmdline()).kill()
        drop(desk, desk.price_file(weeks[2], 14))
        api = service.await_start(count=2)
        wait_for(lambda: desk.current() == calm.current())
        assert "CRASHED" in {run["state_type"] for run in flow_runs(api, "dayahead-plan")}
        assert service.stop() == 0
    assert any("[serve] A part of the service stopped" in m["text"] for m in webhook.requests)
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
