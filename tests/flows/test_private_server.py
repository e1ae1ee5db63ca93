"""The Prefect server that dayahead starts for itself."""

import datetime as dt
import sqlite3
from contextlib import closing

from flows.runtime import server
from flows.workspace import Workspace
from tests.support.service import ask, events
from tests.support.waiting import wait_for


def add_finished_run(api, database, name, days_ago):
    flow = ask(api, "flows/", name="test")
    ask(api, "flow_runs/", flow_id=flow["id"], name=name, state={"type": "COMPLETED"})
    ended = dt.datetime.now(dt.UTC) - dt.timedelta(days=days_ago)
    with closing(sqlite3.connect(database, timeout=60)) as prefect, prefect:
        backdate = "UPDATE flow_run SET end_time = ? WHERE name = ?"
        assert prefect.execute(backdate, (f"{ended:%F %T.%f}", name)).rowcount == 1


def test_it_keeps_to_its_own_database_and_forgets_old_runs(desk, tmp_path, monkeypatch):
    own, foreign = desk.folder / ".dayahead/prefect/prefect.db", tmp_path / "foreign"
    foreign.mkdir()
    url = f"sqlite+aiosqlite:///{foreign}/prefect.db"
    profiles = desk.write(
        "profiles.toml",
        f'active = "work"\n[profiles.work]\nPREFECT_API_DATABASE_CONNECTION_URL = "{url}"\n',
    )
    desk.fleet()
    monkeypatch.setenv("PREFECT_API_DATABASE_CONNECTION_URL", url)
    monkeypatch.setenv("prefect_server_database_connection_url", url)
    monkeypatch.setenv("PREFECT_PROFILES_PATH", str(profiles))
    monkeypatch.setenv("PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS", "1")
    with server.temporary(Workspace(desk.folder)) as api:
        add_finished_run(api, own, "recent", days_ago=80)
        add_finished_run(api, own, "old", days_ago=100)
        wait_for(lambda: [run["name"] for run in ask(api, "flow_runs/filter")] == ["recent"])

        desk.env["PREFECT_API_URL"] = api
        assert desk.call("ingest", desk.price_file([1, "oops", 3])).code == 2
        assert wait_for(lambda: events(api, "dayahead.failure"))[0]["flow"] == "dayahead-ingest"
    assert list(foreign.iterdir()) == []
