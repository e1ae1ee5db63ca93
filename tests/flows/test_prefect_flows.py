"""Commands as flows, against a server that the user runs."""

import http.server
import json
import socket
import subprocess
import sys
import threading

import pytest

from flows.runtime import server
from flows.workspace import Workspace
from tests.db.test_store import opened
from tests.flows.test_crashes import FLEET, QUICK, prices
from tests.support.desk import Desk
from tests.support.service import ask, events, serving
from tests.support.waiting import wait_for

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with server.temporary(Workspace(tmp_path_factory.mktemp("server"))) as url:
        yield url


@pytest.fixture
def flowing(desk, api):
    desk.paper_week()
    desk.env["PREFECT_API_URL"] = api
    return desk


def task_runs(api, desk, name):
    runs = [
        run["id"]
        for run in ask(api, "flow_runs/filter")
        if run["parameters"]["folder"] == str(desk.folder)
    ]
    found = ask(api, "task_runs/filter", flow_runs={"id": {"any_": runs}}) if runs else []
    return [run for run in found if run["name"].startswith(name)]


def test_a_run_retries_a_locked_store_and_leaves_a_table_of_its_result(flowing, api):
    flowing.env["DAYAHEAD_LOCK_WAIT_S"] = "0.2"
    with opened(flowing) as store, store.writing("test"):
        process = flowing.spawn("run", "--format", "json")
        wait_for(
            lambda: any(
                run["run_count"] > 1 or "Retry" in run["state_name"]
                for run in task_runs(api, flowing, "plan")
            )
        )
    result = flowing.result_of(process)
    assert result.code == 0
    assert [line for line in result.err.splitlines() if not line.endswith(" plans")] == []
    assert task_runs(api, flowing, "solve")
    tables = [json.loads(artifact["data"]) for artifact in ask(api, "artifacts/filter")]
    assert json.loads(result.out) in tables
    assert json.loads(result.out)[0]["days_planned"] == 7


def test_bad_input_is_not_retried_and_gets_no_traceback(flowing, api):
    result = flowing.call("ingest", flowing.price_file([1, "oops", 3]))
    assert (result.code, result.err.count("\n")) == (2, 1)
    (attempt,) = wait_for(
        lambda: [run for run in task_runs(api, flowing, "ingest") if run["state_type"] == "FAILED"]
    )
    assert attempt["run_count"] == 1
    wait_for(lambda: any("oops" in event["reason"] for event in events(api, "dayahead.failure")))


def test_the_service_uses_the_users_server_and_leaves_it_running(desk, api):
    desk.fleet(*FLEET, tables=QUICK)
    desk.ingest(prices(1, days=20))
    desk.env["PREFECT_API_URL"] = api
    with serving(desk, "--workers", 2) as service:
        assert service.await_start() == api
        wait_for(lambda: len(desk.show("profit")) == 60)
        assert service.stop() == 0
    assert server.answers(api)


def test_dask_workers_need_no_store_and_one_may_die(desk, api, tmp_path):
    distributed = pytest.importorskip("distributed")
    calm = Desk(tmp_path / "calm")
    for each in (desk, calm):
        each.fleet(*FLEET, tables=QUICK)
        each.ingest(prices(1))
    calm.ok("run", "--workers", 1)
    address, only_here = (
        f"tcp://127.0.0.1:{server.free_port()}",
        ["--host", "127.0.0.1", "--no-dashboard"],
    )
    only_here += ["--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", address.rpartition(":")[2]]]
    commands += [
        ["worker", address, "--nthreads", "1", "--no-nanny", "--name", name] for name in "ab"
    ]
    environment = server.environment(Workspace(tmp_path / "workers"), api)
    cluster = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command, *only_here], cwd=tmp_path, env=environment
        )
        for command in commands
    ]
    try:
        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            desk.env["PREFECT_API_URL"] = api
            process = desk.spawn("run", "--dask", address)

            def busy():
                assert process.poll() is None, process.communicate()
                workers = client.scheduler_info()["workers"]
                return [
                    workers[worker]["name"]
                    for worker, tasks in client.processing().items()
                    if tasks
                ]

            cluster[1 + "ab".index(wait_for(busy, 0.05)[0])].kill()
            result = desk.result_of(process)
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    assert result.code == 0, result.err
    del desk.env["PREFECT_API_URL"]
    assert desk.current() == calm.current()


def test_a_server_that_does_not_answer_does_not_stop_the_planning(desk):
    desk.paper_week()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        desk.env["PREFECT_API_URL"] = f"http://127.0.0.1:{deaf.getsockname()[1]}/api"
        assert desk.cli("run", "--prefect").code == 1
        assert "so this runs without it" in desk.ok("run", "--engine", "dp").err
    assert len(desk.show("profit")) == 7


def test_a_server_that_refuses_the_client_gives_a_message_and_no_traceback(desk):
    class Refusing(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(401)

        def do_POST(self):
            self.send_error(401)

    desk.paper_week()
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as refusing:
        threading.Thread(target=refusing.serve_forever, daemon=True).start()
        desk.env["PREFECT_API_URL"] = f"http://127.0.0.1:{refusing.server_port}/api"
        result = desk.call("run")
        refusing.shutdown()
    assert (result.code, result.err.count("\n")) == (1, 1), result.err
    assert "answered 401 Unauthorized" in result.err
